import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCsv } from "../../files/tables.ts";

/** Reads cells, parted here by |, as the first column of a file. */
async function column(cells: string, separator = ",") {
  const quoted = cells.split("|").map((cell) => (cell.includes(separator) ? `"${cell}"` : cell));
  const text = ["v", ...quoted].map((cell, i) => `${cell}${separator}k${i}\n`).join("");
  const { columns, rows, warnings, schema } = await readCsv(text);
  const values = rows.map(([value]) => value ?? "∅").join("|");
  return { type: columns.split(/[ ,]/)[1], values, warning: warnings.join(), hint: schema[0].typeHint };
}

describe("values", () => {
  test.each([
    ["1||-0| 7 ", "BIGINT", "1|∅|0|7"],
    ["1|NA|n/a|NULL|#N/A|\\N|None", "BIGINT", "1|∅|∅|∅|∅|∅|∅"],
    ["1|-.5|1e3|1E100|-inf|NaN", "DOUBLE", "1.0|-0.5|1000.0|1e+100|-inf|nan"],
    ["+5|−3|１２", "BIGINT", "5|-3|12"],
    ["9007199254740993|1|", "BIGINT", "9007199254740993|1|∅"],
    ["18446744073709551615", "HUGEINT", "18446744073709551615"],
    ["1,200.50|30|1,23,456", "DOUBLE", "1200.5|30.0|123456.0"],
    ["1,234,567|1,000", "BIGINT", "1234567|1000"],
    ["1'234.5|1 234.5", "DOUBLE", "1234.5|1234.5"],
    ["1.234|2.500", "DOUBLE", "1.234|2.5"],
    ["TRUE|false||NA", "BOOLEAN", "true|false|∅|∅"],
    ["yes|No", "BOOLEAN", "true|false"],
    ["WAHR|FALSCH", "BOOLEAN", "true|false"],
    ["|2024-02-29|0001-01-01|NULL", "DATE", "∅|2024-02-29|0001-01-01|∅"],
    ["03/04/2024|13/04/2024", "DATE", "2024-04-03|2024-04-13"],
    ["3/4/2024|3/25/2024", "DATE", "2024-03-04|2024-03-25"],
    ["Mar 2 2024|Sunday, March 3, 2024|4-Mar-2024|05MAR2024", "DATE", "2024-03-02|2024-03-03|2024-03-04|2024-03-05"],
    ["2024-01-01|2024-01-01T00:30:00.5+02:00", "TIMESTAMP", "2024-01-01 00:00:00|2023-12-31 22:30:00.5"],
    ["3/25/2024 12:05 AM|3/25/2024 1:05:09 pm", "TIMESTAMP", "2024-03-25 00:05:00|2024-03-25 13:05:09"],
    ["2024-01-01 10:00:00.1234567 -05:00", "TIMESTAMP", "2024-01-01 15:00:00.123456"],
    ["Mon, 25 Mar 2024 14:30:00 GMT|2024/03/25 14:30 UTC", "TIMESTAMP", "2024-03-25 14:30:00|2024-03-25 14:30:00"],
    ["9999-12-31 23:00:00-01", "TIMESTAMP", "10000-01-01 00:00:00"],
  ])("%s is %s", async (cells, type, values) => {
    expect(await column(cells)).toMatchObject({ type, values, warning: "" });
  });

  test.each([
    ["1.200,50|30,00|-4,25", "DOUBLE", "1200.5|30.0|-4.25"],
    ["1\u00a0234,5|1,5E+3", "DOUBLE", "1234.5|1500.0"],
    ["1.234.567|0,5", "DOUBLE", "1234567.0|0.5"],
  ])("%s among semicolons is %s", async (cells, type, values) => {
    expect(await column(cells, ";")).toMatchObject({ type, values, warning: "" });
  });

  test.each([
    ...["00501|10001", "+4930123", "555 123 456", "(1)", "-", ".", "1.2.3", "1.2.10", "192.168.100.200", "0x10"],
    ...["12e999", "9".repeat(40), "12%", "$1|€2", "2023-02-29", "24-03-25", "2024.1.5", "12:30", "F|F", "NO", "Y|N"],
    ...["NA|NULL|N/A", "NA|DE", "1,2,3", "2024-01-01 10:00 EST", "13/01/2024|01/13/2024", "1.5|1,5"],
  ])("%s stays as typed", async (cells) => {
    expect(await column(cells)).toMatchObject({ type: "VARCHAR", values: cells });
  });

  test("decimals are rounded as Number rounds them", async () => {
    const decimal = fc.tuple(fc.integer(), fc.nat()).map(([whole, fraction]) => `${whole}.${fraction}`);
    const anyDouble = fc.double({ noNaN: true, min: -1e15, max: 1e15 }).map(String);
    const property = fc.asyncProperty(decimal, fc.array(fc.oneof(decimal, anyDouble)), async (first, rest) => {
      const { values } = await column([first, ...rest].join("|"));
      expect(values.split("|").map(Number)).toEqual([first, ...rest].map(Number));
    });
    await fc.assert(property, { seed: 2 });
  });

  test("so are long decimals, also those halfway between two doubles", async () => {
    const digits = fc.tuple(fc.bigInt({ min: 10n ** 15n, max: 10n ** 22n }), fc.integer({ min: 1, max: 15 }));
    const cells = fc
      .sample(digits, { seed: 3, numRuns: 5000 })
      .map(([n, point]) => `${n}`.replace(RegExp(`.{${point}}`), "$&."));
    cells.push("4503599627370496.5", "4503599627370497.5", "0.30000000000000004", "0.00012345678901234567");
    const { values } = await column(cells.join("|"));
    expect(values.split("|").map(Number)).toEqual(cells.map(Number));
  });
});

describe("a guess is reported, with the option that settles it", () => {
  test.each([
    ["1,234|5", ",", "1234|5", "decimal_separator"],
    ["1,234|5", ";", "1.234|5.0", "decimal_separator"],
    ["1.234|5", ";", "1.234|5.0", "decimal_separator"],
    ["1,234|5", "\t", "1,234|5", "decimal_separator"],
    ["1.234.567|12", ";", "1234567|12", "decimal_separator"],
    ["1,5|2", ",", "1.5|2.0", "decimal_separator"],
    ["$1,200.50|-$3|$ (4.25)| $-  ", ",", "1200.5|-3.0|-4.25|0.0", "types"],
    ["1.200,50 €|3,00-", ";", "1200.5|-3.0", "types"],
    ["9007199254740993|0.5", ",", "9007199254740993|0.5", "types"],
    ["1|2|about 3", ",", "1|2|about 3", "nullstr"],
    ["Ann|NULL", ",", "Ann|NULL", "nullstr"],
    ["03/04/2024|05/06/2024", ",", "03/04/2024|05/06/2024", "dateformat"],
    ["03.04.2024", ";", "2024-04-03", "dateformat"],
    ["3/25/24|1-Jan-69", ",", "2024-03-25|1969-01-01", "dateformat"],
  ])("%s, parted by %j", async (cells, separator, values, option) => {
    expect(await column(cells, separator)).toMatchObject({ values, warning: expect.stringContaining(option) });
  });

  test("a column that is text says why", async () => {
    expect((await column("03/04/2024")).hint).toMatch(/day or the month first.*dateformat/);
    expect((await column("1|2|A7")).hint).toContain('"A7"');
  });
});

test("a spreadsheet's day numbers stay numbers, with a warning", async () => {
  const { columns, warnings } = await readCsv("order date,n\n45376,45376");
  expect([columns, warnings]).toEqual(["order date BIGINT, n BIGINT", [expect.stringContaining("1899-12-30")]]);
});

test("one column settles another", async () => {
  expect((await readCsv("a;b\n1,5;2.500")).rows).toEqual([["1.5", "2500"]]);
  expect((await readCsv("a\tb\n1.5\t2,500")).rows).toEqual([["1.5", "2500"]]);
  expect((await readCsv("a,b\n3/25/2024,4/5/2024")).rows).toEqual([["2024-03-25", "2024-04-05"]]);
});

test("R's bare NA is NULL beside quoted text", async () => {
  const { rows } = await readCsv('"land","n"\n"NA",NA\nNA,1\n');
  expect(rows).toEqual([
    ["NA", null],
    [null, "1"],
  ]);
});

test("the last row has a say", async () => {
  const lines = Array.from({ length: 150_000 }, (_, i) => `1.50,${i},id${i}\n`);
  const { columns, rows } = await readCsv(`a,b,c\n${lines.join("")}A7,0.5,"x""\ny"`);
  expect(columns).toBe("a VARCHAR, b DOUBLE, c VARCHAR");
  expect(rows.pop()).toEqual(["A7", "0.5", 'x"\ny']);
  expect(rows.filter(([a, b, c], i) => a === "1.50" && Number(b) === i && c === `id${i}`)).toHaveLength(150_000);
}, 60_000);
