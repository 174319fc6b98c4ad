import { expect } from "vitest";

/** Doubles are compared to twelve digits, and all else as exact text. */
const normalize = (text, type) =>
  text !== null && type === "DOUBLE" ? Number(text.replace(/^inf$/, "Infinity")).toPrecision(12) : text;

export async function expectSameAnswer(duck, contexts, sql) {
  const reference = await duck.runAndReadAll(sql);
  const types = reference.columnTypes().map(String);
  const expected = reference
    .getRows()
    .map((row) => row.map((value, c) => normalize(value === null ? null : String(value), types[c])));
  for (const db of contexts) {
    const result = await db.query(sql);
    expect(
      result.columns.map((column) => column.type),
      sql,
    ).toEqual(types);
    expect(
      result.toText().map((row) => row.map((text, c) => normalize(text, types[c]))),
      sql,
    ).toEqual(expected);
  }
}
