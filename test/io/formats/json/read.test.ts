import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { BIGINT, DATE, decimal, INTEGER, listOf, type SqlType, VARCHAR, type Value } from "../../../../core/types.ts";
import { createContext } from "../../../../dist/index.js";
import { jsonReader, jsonReaderWith } from "../../../../io/formats/json/reader.ts";
import { expectToSurviveDamage, openBytes, readAll } from "../../read-bytes.ts";

test.each<[string, string, ...Value[][]]>([
  ['\ufeff[{"a":1},{"b":"x"},null]', "a BIGINT, b VARCHAR", [1, null], [null, "x"], [null, null]],
  ['{"a":1}\r\n\r\n\ufeff{"a":2.5}\r\n', "a DOUBLE", [1], [2.5]],
  ['{\n"a":[1]\n}\n{\n"a":[]\n}', "a BIGINT[]", [[1]], [[]]],
  ['{"a":-9007199254740993,"__proto__":1}', "a BIGINT, __proto__ BIGINT", [-9007199254740993n, 1]],
  ['{"a":18446744073709551615}', "a HUGEINT", [18446744073709551615n]],
  ["[9007199254740993, 0.5]", "json VARCHAR", ["9007199254740993"], ["0.5"]],
  ["[100000000000000000000, 0.5, 1E-2, NaN, -Infinity,]", "json DOUBLE", [1e20], [0.5], [0.01], [NaN], [-Infinity]],
  ['[{"a":"x"},{"a":1.50},{"a":{"b": ["\\" ", true]}}]', "a VARCHAR", ["x"], ["1.50"], ['{"b":["\\" ",true]}']],
  ['[{"a":{"b":1}},{"a":{"c":[1,"x"]}}]', "a STRUCT(b BIGINT, c VARCHAR[])", [[1, null]], [[null, ["1", "x"]]]],
  ['[{"a":null},{"a":"1970-01-02"}]', "a DATE", [null], [1]],
  ['["1970-01-01T01:00:00.5+01:00", "1970-01-02"]', "json TIMESTAMP", [500_000], [86_400_000_000]],
  ['["02/01/1970", "13/01/1970"]', "json DATE", [1], [12]],
  ['["1970-01-02", "soon"]', "json VARCHAR", ["1970-01-02"], ["soon"]],
  ['{"a":1,"A":2,"":3,"\\u0061":4}', "a BIGINT, A_1 BIGINT, column2 BIGINT", [4, 2, 3]],
  ['{"a":[{"b":1},{"b":2}],"a":[{"c":3}]}', "a STRUCT(b BIGINT, c BIGINT)[]", [[[null, 3]]]],
  ['"\\ud83d\\ude00 \\ud83d \\u00e9\\n"', "json VARCHAR", ["😀 \ufffd é\n"]],
  ['[1, "", "N/A"]', "json BIGINT", [1], [null], [null]],
  ['["", "1970-01-02"]', "json DATE", [null], [1]],
  ['["NA", ""]', "json VARCHAR", ["NA"], [""]],
  ['["NA", 1, "x", ""]', "json VARCHAR", ["NA"], ["1"], ["x"], [""]],
  ["[1,2]\n[3]", "json BIGINT[]", [[1, 2]], [[3]]],
  ["[]", "json NULL"],
])("%j", async (text, columns, ...rows) => {
  for (const windowBytes of [1, 7, 1000]) {
    const table = await readAll(jsonReaderWith(windowBytes), text);
    expect([table.columns.join(", "), ...table.rows]).toEqual([columns, ...rows]);
  }
});

test("UTF-16 is read", async () => {
  expect((await readAll(jsonReader, Buffer.from('\ufeff{"é":"😀"}', "utf16le"))).rows).toEqual([["😀"]]);
});

test("what is read as text for want of a type, and a repeated key, are reported", async () => {
  const ids = Object.fromEntries(Array.from({ length: 1001 }, (_, id) => [id, id]));
  const text = `{"n":{"m":1},"day":"03/04/2024","ids":${JSON.stringify(ids)}}\n{"n":{"m":"x"},"twice":1,"twice":2}`;
  const { warnings, schema } = await openBytes(jsonReader, text);
  expect(warnings).toEqual([
    'In "test", "n.m" was read as text because it holds numbers and strings',
    expect.stringContaining("the day or the month first"),
    expect.stringContaining("over 1000 different keys"),
    expect.stringContaining('"twice" is given twice'),
  ]);
  expect(schema[1].typeHint).toContain("dateformat");
});

test("options choose the columns and their types", async () => {
  const text = '{"Id":"7","price":0.1,"day":"02/01/1970","tags":[1]}';
  const columns = Object.entries({ tags: listOf(VARCHAR), id: INTEGER, price: decimal(4, 2), absent: DATE });
  expect((await readAll(jsonReader, text, { columns: columns.map(([name, type]) => ({ name, type })) })).rows).toEqual([
    [["1"], 7, 10, null],
  ]);
  expect((await readAll(jsonReader, text, { dateformat: "%m/%d/%Y" })).rows).toEqual([["7", 0.1, 31, [1]]]);
  expect((await readAll(jsonReader, text, { all_varchar: true })).rows).toEqual([["7", "0.1", "02/01/1970", "[1]"]]);
  await expect(readAll(jsonReader, `${text}\n{"Id":"x"}`, { types: [{ column: "id", type: BIGINT }] })).rejects.toThrow(
    'line 2: "Id" is to be BIGINT, but holds "x"',
  );
});

test.each([
  ['[{"a":1},\n{"a', "line 2: a string opens"],
  ['{"a":1}\n{"a":"x\n{"a":"y"}', "line 2: a string is not closed"],
  ['{"a":1}\n{"a":2}\n{"a":}', "line 3: expected a value"],
  ['[{"a":1}', 'line 1: expected "," or "]", but the file ends'],
  ['[{"a":1},', "the file ends"],
  ['[{"a":1}]\n]', "line 2: expected the end of the file"],
  ['{"a":1}\n""', "line 2: some of the records are objects"],
  ["007", "leading zeros"],
  ["[1.]", "the end of the number"],
  ['"C:\\data"', "unknown escape"],
  ['[{"a":1},\n2]', "line 2: some of the records are objects"],
  ["[".repeat(100_000), "levels deep"],
  [" ", "the file is empty"],
])("a broken file is refused (%#)", async (text, message) => {
  for (const windowBytes of [3, 1000])
    await expect(readAll(jsonReaderWith(windowBytes), text)).rejects.toThrow(message);
});

const text = fc.string({ unit: "binary" }).map((value) => `~${value}`);
const maybe = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 4 });
const record = fc.record(
  {
    n: maybe(fc.maxSafeInteger()),
    x: maybe(fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0)),
    cents: fc.integer().map((cents) => cents / 100),
    'é "\n': maybe(text),
    list: maybe(
      fc.array(
        maybe(fc.record({ flag: fc.boolean(), words: fc.array(text, { maxLength: 2 }) }, { requiredKeys: ["flag"] })),
        { maxLength: 3 },
      ),
    ),
  },
  { requiredKeys: ["cents"] },
);

/** A JS value as the engine holds it. */
function held(value: unknown, type: SqlType): unknown {
  if (value === null || value === undefined) return null;
  if (type.kind === "LIST") return (value as unknown[]).map((item) => held(item, type.item));
  if (type.kind === "STRUCT") return type.fields.map((field) => held(Reflect.get(value, field.name), field.type));
  return typeof value === "boolean" ? +value : value;
}

test("records come back as written, in any style and with splits cut anywhere", async () => {
  const styles = fc.constantFrom<(rows: object[]) => string>(
    (rows) => JSON.stringify(rows),
    (rows) => JSON.stringify(rows, null, "\t").replaceAll("\n", "\r\n"),
    (rows) => rows.map((row) => JSON.stringify(row)).join("\n"),
    (rows) =>
      JSON.stringify(rows).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
  const property = fc.asyncProperty(
    fc.array(record, { minLength: 1 }),
    styles,
    fc.integer({ min: 1, max: 400 }),
    async (rows, write, windowBytes) => {
      const { schema } = await openBytes(jsonReader, write(rows));
      expect(schema.map(({ name }) => name)).toEqual([...new Set(rows.flatMap(Object.keys))]);
      // A double that is written as a long integer is read as exactly that integer.
      const read = (await readAll(jsonReaderWith(windowBytes), write(rows))).rows.map((row) =>
        row.map((value) => (typeof value === "bigint" ? Number(value) : value)),
      );
      expect(read).toEqual(rows.map((row) => held(row, { kind: "STRUCT", fields: schema })));
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 200 });
}, 60_000);

test("damage never gives a hang or a foreign error", async () => {
  const bytes = Buffer.from(JSON.stringify(fc.sample(record, { seed: 1, numRuns: 8 })));
  await expectToSurviveDamage(bytes, (damaged) => readAll(jsonReaderWith(100), damaged), 400);
}, 60_000);

test("the files of a glob share their types, and one may be empty", async () => {
  const folder = mkdtempSync(join(tmpdir(), "pairql-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const files = ['{"s":{"a":1},"day":"02/01/1970"}', "", '[{"s":{"b":true},"day":"13/01/1970"}]'];
  for (const [f, text] of files.entries()) writeFileSync(join(folder, `${f}.json`), text);
  const result = await createContext().query(`SELECT s, day::VARCHAR FROM '${join(folder, "*.json")}'`);
  expect(result.toRows()).toEqual([
    [{ a: 1, b: null }, "1970-01-02"],
    [{ a: null, b: true }, "1970-01-13"],
  ]);
});

test("a type holds for the whole file, on workers too", async () => {
  const db = createContext({ threads: 2, partitions: 3 });
  const lines = '{"k":"a","v":1,"padding":"................................"}\n'.repeat(80_000);
  await db.registerFile("t", Buffer.from(`${lines}{"v":0.5,"late":true}`), { format: "json" });
  expect((await db.query("SELECT sum(v), count(k), count(late) FROM t")).toRows()).toEqual([[80_000.5, 80_000, 1]]);
  await db.close();
});

test("a file whose schema is inferred in parts gets the types, warnings and errors of one read whole", async () => {
  const scalar = fc.constantFrom(1, 2.5, 2 ** 60, "x", "", "N/A", "2024-03-25", "03/04/2024", "13/04/2024", true, null);
  const record = fc.dictionary(
    fc.constantFrom("a", "b", "c"),
    fc.oneof(scalar, fc.array(scalar), fc.record({ d: scalar })),
  );
  const lines = fc.array(fc.tuple(fc.oneof({ arbitrary: record, weight: 30 }, scalar), fc.nat(20)), { minLength: 1 });
  const outcome = async (windowBytes, text) => {
    const read = jsonReaderWith(windowBytes);
    return Promise.all([readAll(read, text), openBytes(read, text).then(({ warnings }) => warnings)]).catch(String);
  };
  const agrees = fc.asyncProperty(lines, async (records) => {
    const text = records.map(([value, n]) => JSON.stringify(value, null, n === 0 ? 1 : 0)).join("\n");
    expect(await outcome(2, text)).toEqual(await outcome(1e6, text));
  });
  await fc.assert(agrees, { seed: 11, numRuns: 300 });
});
