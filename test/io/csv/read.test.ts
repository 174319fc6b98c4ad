import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCsv } from "../../../io/csv/read.ts";
import { contents, utf8 } from "../files/contents.ts";

const read = (text: string) => contents(readCsv(utf8(text), "t.csv"));
const day = (iso: string) => Date.parse(iso) / 86_400_000;
const micros = (iso: string) => Date.parse(iso) * 1000;

function column(cells: readonly string[]) {
  const { columns, rows } = read(`v,k\n${cells.map((cell) => `${cell},k`).join("\n")}`);
  return [columns[0].slice(2), rows.map((row) => row[0])];
}

describe("records", () => {
  test("any text survives quoting, with any separator and line end", () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a ,;|\t"\r\né😀') }).map((text) => `x${text}`);
    const table = fc.array(fc.tuple(cell, cell));
    const dialect = [fc.constantFrom(...",;\t|"), fc.constantFrom("\n", "\r\n", "\r"), fc.boolean()] as const;
    const property = fc.property(table, ...dialect, (rows, separator, lineEnd, bom) => {
      const lines = [["a", "b"], ...rows].map((row) => row.map((c) => `"${c.replaceAll('"', '""')}"`).join(separator));
      expect(read((bom ? "\ufeff" : "") + lines.join(lineEnd))).toEqual({ columns: ["a VARCHAR", "b VARCHAR"], rows });
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([
    ["a,b\n\n1,\n  \n\n", ["a BIGINT", "b VARCHAR"], [[1, null]]],
    ["a\n1\n\n2\n", ["a BIGINT"], [[1], [null], [2]]],
    ["a,b\n", ["a VARCHAR", "b VARCHAR"], []],
    ["a, A,\n1, 2,5'1\"", ["a BIGINT", "A_1 BIGINT", "column2 VARCHAR"], [[1, 2, "5'1\""]]],
    ["a, b;c\n1,5;2", ["a, b VARCHAR", "c BIGINT"], [["1,5", 2]]],
    ["a;b\n1,5;2.500", ["a VARCHAR", "b VARCHAR"], [["1,5", "2.500"]]],
    ["sep=:\na:b\n1:2", ["a BIGINT", "b BIGINT"], [[1, 2]]],
    ["1\n2", ["column0 BIGINT"], [[1], [2]]],
    ["land,2023,2024\nx,1,2", ["land VARCHAR", "2023 BIGINT", "2024 BIGINT"], [["x", 1, 2]]],
  ])("%j", (text, columns, rows) => expect(read(text)).toEqual({ columns, rows }));

  test("the caller's bytes stay as they are", () => {
    const bytes = Buffer.from('a\n"x""y"');
    readCsv(bytes, "t.csv");
    expect(bytes.toString()).toBe('a\n"x""y"');
  });
});

describe("types", () => {
  test.each([
    [["1", "", "-0", '"7"'], "BIGINT", [1, null, 0, 7]],
    [["1", "-.5", "1e3", "-inf", "NaN"], "DOUBLE", [1, -0.5, 1000, -Infinity, Number.NaN]],
    [["9007199254740993", "1", ""], "BIGINT", [9007199254740993n, 1, null]],
    [["18446744073709551615"], "HUGEINT", [18446744073709551615n]],
    [["TRUE", "false", ""], "BOOLEAN", [1, 0, null]],
    [["", "2024-02-29", "0001-01-01"], "DATE", [null, day("2024-02-29"), day("0001-01-01")]],
    [["03/04/2024", "13/04/2024"], "DATE", [day("2024-04-03"), day("2024-04-13")]],
    [["Mar 2 2024"], "DATE", [day("2024-03-02")]],
    [
      ["2024-01-01", "2024-01-01T00:30:00.5+02:00"],
      "TIMESTAMP",
      [micros("2024-01-01"), micros("2023-12-31T22:30:00.5Z")],
    ],
    [["9999-12-31 23:00:00-01"], "TIMESTAMP", [BigInt(Date.UTC(10000, 0, 1)) * 1000n]],
  ])("%j is %s", (cells, type, values) => expect(column(cells)).toEqual([type, values]));

  test.each(["00501", "+4930123", "-", ".", "1.2.3", "12e999", "9".repeat(40), "2023-02-29", "03/04/2024", "0x10"])(
    "%s stays text",
    (cell) => expect(column([cell])).toEqual(["VARCHAR", [cell]]),
  );

  test("decimals are rounded as Number rounds them", () => {
    const decimal = fc.tuple(fc.integer(), fc.nat()).map(([whole, fraction]) => `${whole}.${fraction}`);
    const property = fc.property(fc.array(decimal, { minLength: 1 }), (cells) => {
      expect(column(cells)).toEqual(["DOUBLE", cells.map(Number)]);
    });
    fc.assert(property, { seed: 2 });
  });

  test("the last row has a say", () => {
    const lines = Array.from({ length: 80_000 }, (_, i) => `1.50,${i},id${i}\n`);
    const { columns, rows } = read(`a,b,c\n${lines.join("")}A7,0.5,"x""\ny"`);
    expect(columns).toEqual(["a VARCHAR", "b DOUBLE", "c VARCHAR"]);
    expect(rows.pop()).toEqual(["A7", 0.5, 'x"\ny']);
    expect(rows.filter(([a, b, c], i) => a === "1.50" && b === i && c === `id${i}`).length).toBe(80_000);
  });
});

test.each([
  [utf8('a,b\r\n"x\r\ny",1\r\n1,2,3'), "line 4: 3 fields, but the first line has 2"],
  [utf8("a;b\n1;2\n3"), "line 3: 1 field"],
  [utf8('a,b\n1,"x\n2,y'), "line 2: a quote opens"],
  [utf8('a,b\n1,"x"y'), "line 2: text follows"],
  [utf8("Sales\na;b\n1;2"), "line 2: 2 fields"],
  [utf8("Sales,,\na,b,c\n1,2,3"), "line 1: this looks like a title"],
  [utf8("\n"), "line 1: the file is empty"],
  [Buffer.from("a\nx\nZürich", "latin1"), "line 3: the text is not UTF-8"],
  [Buffer.from("\ufeffa", "utf16le"), "line 1: the text is UTF-16"],
  [Buffer.from("a,b", "utf16le"), "line 1: a zero byte"],
])("a broken file is refused (%#)", (bytes, message) => {
  expect(() => readCsv(bytes, "t.csv")).toThrow(`Cannot read "t.csv", ${message}`);
});
