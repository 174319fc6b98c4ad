import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { VARCHAR } from "../../../../core/types.ts";
import { createContext } from "../../../../dist/index.js";
import { numberKind } from "../../../../io/formats/xlsx/numbers.ts";
import { xlsxReader } from "../../../../io/formats/xlsx/reader.ts";
import { expectToSurviveDamage, openBytes, readAll } from "../../read-bytes.ts";
import { type Cell, Style, styled, workbook } from "./workbook.ts";

/** The type of a column of these cells, and its values as SQL prints them. */
async function column(cells: Cell[], extras?: Parameters<typeof workbook>[1]) {
  const db = createContext();
  await db.registerFile("t", workbook({ Sheet1: [["id", "v"], ...cells.map((cell, i) => [i, cell])] }, extras));
  const result = await db.query("SELECT v::VARCHAR, v FROM t");
  return [result.columns[1].type, ...result.toRows().map(([text]) => text)];
}

test.each<[string, Cell[], ...(string | null)[]]>([
  ["numbers", [["", "<v>1.1000000000000001</v>"], 1e-7, null], "DOUBLE", "1.1", "1e-07", null],
  ["long integers", [["", "<v>9007199254740993</v>"], styled(Style.days, 3)], "BIGINT", "9007199254740993", "3"],
  ["numbers stored as text", [1, "2", " 3 ", "N/A"], "BIGINT", "1", "2", "3", null],
  ["versions", ["1.1", "1.9", "1.10"], "VARCHAR", "1.1", "1.9", "1.10"],
  ["a version beside its number", [1.1, "1.10"], "VARCHAR", "1.1", "1.10"],
  ["codes with an E", ["1E5", 12], "VARCHAR", "1E5", "12"],
  ["more digits than a DOUBLE has", ["0.12345678901234567891"], "VARCHAR", "0.12345678901234567891"],
  ["prices stored as text", ["12.50", "3.25", 4], "DOUBLE", "12.5", "3.25", "4.0"],
  ["leading zeros", ["007", 12], "VARCHAR", "007", "12"],
  ["a number beside a decimal comma", [1.234, "1,5"], "VARCHAR", "1.234", "1,5"],
  [
    "booleans",
    [
      ['t="b"', "<v>1</v>"],
      ['t="b"', "<v>0</v>"],
    ],
    "BOOLEAN",
    "true",
    "false",
  ],
  [
    "dates",
    [styled(Style.date, 45351), styled(Style.date, 59), "2024-03-01"],
    "DATE",
    "2024-02-29",
    "1900-02-28",
    "2024-03-01",
  ],
  [
    "timestamps",
    [styled(Style.timestamp, 45351 + 1 / 3), ['t="d"', "<v>2024-01-02T03:04:05</v>"]],
    "TIMESTAMP",
    "2024-02-29 08:00:00",
    "2024-01-02 03:04:05",
  ],
  ["a time that the format hides", [styled(Style.date, 45351.5)], "TIMESTAMP", "2024-02-29 12:00:00"],
  ["times", [styled(Style.time, 0.75), styled(Style.duration, 1.5)], "VARCHAR", "18:00:00", "36:00:00"],
  [
    "formulas",
    [
      ["", "<f>1+1</f><v>2</v>"],
      ['t="e"', "<f>1/0</f><v>#DIV/0!</v>"],
      ['t="str"', '<f>""</f><v/>'],
    ],
    "BIGINT",
    "2",
    null,
    null,
  ],
  ["text", ['a "b",\nc 😀', "a_x0009_b"], "VARCHAR", 'a "b",\nc 😀', "a\tb"],
])("%s", async (_, cells, ...expected) => expect(await column(cells)).toEqual(expected));

test.each(["1", "true"])("dates count from 1904 where date1904 is %s", async (flag) => {
  const settings = `<workbookPr date1904="${flag}"/>`;
  expect(await column([styled(Style.date, 43889)], { settings })).toEqual(["DATE", "2024-02-29"]);
});

test("shared strings join their runs and leave out phonetic guides", async () => {
  const strings = "<si><t>x</t></si><si><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></si>";
  expect(await column([['t="s"', "<v>1</v>"]], { strings })).toEqual(["VARCHAR", "東京"]);
});

test.each([
  ["yyyy\\-mm\\-dd;@", "date"],
  ["[$-409]mmmm", "date"],
  ["d/m/yy h:mm AM/PM", "timestamp"],
  ["mm:ss.00", "time"],
  ["[h]:mm", "duration"],
  ["[Red]#,##0.00_);\\-0", "number"],
  ['General "days"', "number"],
  ["0.0 m", "number"],
])("the format %s shows a %s", (code, kind) => expect(numberKind(200, code)).toBe(kind));

const report = workbook({
  ".lookup": [["secret"]],
  Empty: [],
  Sales: [[null, "Sales in 2024"], [], [null, "city", "n", "code"], [null, "Oslo", 1, 10], [], [null, "Rome", 2, 20]],
  Notes: [["note"], ["none"]],
});

test("the table is found on the first sheet with values, and what was passed over is reported", async () => {
  expect(await readAll(xlsxReader, report)).toEqual({
    columns: ["city VARCHAR", "n BIGINT", "code BIGINT"],
    rows: [
      ["Oslo", 1, 10],
      ["Rome", 2, 20],
    ],
  });
  expect((await openBytes(xlsxReader, report)).warnings).toEqual([
    expect.stringContaining('"Notes"'),
    expect.stringContaining("title"),
  ]);
});

test("a cover sheet is read only if there is no other", async () => {
  const cover = [["Made by us"], [], ["Do not edit"]];
  expect((await readAll(xlsxReader, workbook({ Cover: cover, Data: [["n"], [1]] }))).rows).toEqual([[1]]);
  expect((await readAll(xlsxReader, workbook({ Cover: cover }))).rows).toContainEqual(["Do not edit"]);
});

test("options choose the sheet, the cells and the types", async () => {
  const rows = async (options: object) => (await readAll(xlsxReader, report, options)).rows;
  expect(await rows({ sheet: "notes", header: true })).toEqual([["none"]]);
  expect(await rows({ skip: 5, header: false })).toEqual([["Rome", 2, 20]]);
  expect(await rows({ range: "C3:D4", all_varchar: true, header: true })).toEqual([["1", "10"]]);
  expect((await rows({ types: [{ column: "code", type: VARCHAR }] }))[0]).toEqual(["Oslo", 1, "10"]);
  await expect(rows({ sheet: "Sale" })).rejects.toThrow('Did you mean "Sales"?');
  await expect(rows({ range: "D4:C3" })).rejects.toMatchObject({ code: "TYPE" });
});

test("errors and formulas without results are reported", async () => {
  const warnings = async (cell: Cell, settings = "") =>
    (
      await openBytes(
        xlsxReader,
        workbook(
          {
            S: [
              ["a", "b"],
              [1, cell],
            ],
          },
          { settings },
        ),
      )
    ).warnings;
  expect(await warnings(['t="e"', "<v>#REF!</v>"])).toEqual([expect.stringContaining("cell B2 with #REF!")]);
  expect(await warnings(["", "<f>A2</f><v/>"])).toEqual([expect.stringContaining("without a stored result")]);
  expect(await warnings(["", "<f>A2</f><v>0</v>"], '<calcPr fullCalcOnLoad="1"/>')).toHaveLength(1);
  expect(await warnings(["", "<f>A2-1</f><v>0</v>"])).toEqual([]);
});

test.each([
  ["an old workbook", Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1), "UNSUPPORTED", ".xlsx"],
  ["an OpenDocument file", zipSync({ "content.xml": new Uint8Array(1) }), "UNSUPPORTED", ".ods"],
  ["another document", zipSync({ "[Content_Types].xml": new Uint8Array(1) }), "UNSUPPORTED", "ZIP archive"],
  ["half a file", report.subarray(0, 600), "IO", "cut off"],
])("%s is refused", async (_, bytes, code, message) => {
  await expect(openBytes(xlsxReader, bytes)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
});

test("text and numbers come back as written", async () => {
  const text = fc.string({ unit: "grapheme" }).map((value) => `<${value}>`);
  const row = fc.tuple(
    text,
    fc.integer(),
    fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((x) => x + 0),
  );
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), fc.constantFrom(0, 6), async (rows, level) => {
    const bytes = workbook({ S: [["text", "n", "x"], ...rows] }, { level });
    expect((await readAll(xlsxReader, bytes)).rows).toEqual(rows);
  });
  await fc.assert(property, { seed: 11, numRuns: 60 });
}, 60_000);

test("a sheet of many chunks is read whole", async () => {
  const rows = Array.from({ length: 5000 }, (_, i) => [`é&${i}`, i]);
  for (const level of [0, 6] as const)
    expect((await readAll(xlsxReader, workbook({ S: [["s", "n"], ...rows] }, { level }))).rows).toEqual(rows);
}, 60_000);

test("damage never gives a hang, a foreign error or other values", async () => {
  const bytes = workbook(
    {
      S: [
        ["city", "n"],
        ["Oslo", 1],
      ],
    },
    { level: 0 },
  );
  await expectToSurviveDamage(bytes, async (damaged) =>
    expect((await readAll(xlsxReader, damaged)).rows).toEqual([["Oslo", 1]]),
  );
}, 60_000);
