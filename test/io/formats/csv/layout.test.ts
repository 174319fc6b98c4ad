import { describe, expect, test } from "vitest";
import { readCsv } from "../../files/tables.ts";

const COLUMNS = "city VARCHAR, day DATE, n BIGINT";
const ROWS = [
  ["Oslo", "2024-03-25", "1"],
  ["Rome", "2024-03-26", "2"],
];
const [HEADER, OSLO, ROME] = ["city,day,n\n", "Oslo,2024-03-25,1\n", "Rome,2024-03-26,2\n"];
const TABLE = HEADER + OSLO + ROME;

describe("one table, saved in many ways", () => {
  test.each([
    ["semicolons", TABLE.replaceAll(",", ";")],
    ["tabs and CR", TABLE.replaceAll(",", "\t").replaceAll("\n", "\r")],
    ["pipes, without a last line end", TABLE.replaceAll(",", "|").trim()],
    ["CR CR LF, as Python writes on Windows", TABLE.replaceAll("\n", "\r\r\n")],
    ["a sep= line", `sep=:\n${TABLE.replaceAll(",", ":")}`],
    ["padding", TABLE.replaceAll(",", " ,  ")],
    ["padding around quotes", TABLE.replace(/[^,\n]+/g, ' "$&" ')],
    ["single quotes", TABLE.replace(/[a-z]+/gi, "'$&'")],
    ["blank lines", `\n\n${HEADER}\n${OSLO}  \n${ROME}\n\n`],
    ["empty rows at the end", `${TABLE}${",,\n".repeat(2000)}`],
    ["a separator after each line", TABLE.replaceAll("\n", ",\n")],
    ["a separator after each row", HEADER + (OSLO + ROME).replaceAll("\n", ",\n")],
    ["a separator after the header", `city,day,n,\n${OSLO}${ROME}`],
    ["sqlcmd's underline", `${HEADER}----,---,-\n${OSLO}${ROME}`],
    ["a DOS end of file", `${TABLE}\x1a`],
    ["R's write.table", '"city" "day" "n"\n"Oslo" 2024-03-25 1\n"Rome" 2024-03-26 2\n'],
  ])("%s", async (_, text) => {
    expect(await readCsv(text)).toMatchObject({ columns: COLUMNS, rows: ROWS, warnings: [] });
  });

  test.each([
    ["a title", `Sales\n${TABLE}`, "above line 2 was skipped as a title"],
    ["a title with commas", `Sales, by city, 2024, final\n\n${TABLE}`, "Set skip"],
    ["a padded title", `Sales,,\nExported,2024-12-01,\n,,\n${TABLE}`, "above line 4"],
    ["a bank's details", `Account:,123\nFrom:,2024-01-01\nTo:,2024-12-31\nOwner:,Ann\n\n${TABLE}`, "above line 6"],
    ["comments", `# made by x, y, z, w\n# version 2\n${TABLE}`, "above line 3"],
    ["group names above the header", `Where,When,\n${TABLE}`, "above line 2"],
    ["a code fence", `\`\`\`csv\n${TABLE}\`\`\`\n`, "above line 2"],
    ["a total row", `${TABLE}Total,,3\n`, 'line 4 ("Total, 3") was skipped as a total'],
    ["a total with its label among the dates", `${TABLE},,\n,Summe,1.5\n`, "keep_all_rows"],
    ["a repeated header", `${HEADER}${OSLO}\ufeff${HEADER}${ROME}`, "line 3: skipped a row like the header"],
    ["empty rows inside", `${HEADER}${OSLO},,\n"","",""\n${ROME}`, "line 3: from here on, skipped 2 rows"],
    ["SQL Server's count", `${TABLE}\n(2 rows affected)\n\nCompletion time: 2024-01-01T00:00\n`, "skip_footer"],
    ["units", `${HEADER},-,[kg]\n${OSLO}${ROME}`, "was skipped as units"],
    ["notes", `${TABLE},,\nSource: the shop,,\nAll rights reserved,,\n`, "Source: the shop"],
  ])("%s", async (_, text, warning) => {
    const table = await readCsv(text);
    expect(table).toMatchObject({ columns: COLUMNS, rows: ROWS });
    expect(table.warnings[0]).toContain(warning);
  });
});

describe("the header", () => {
  test.each([
    ["a,b\n", "a VARCHAR, b VARCHAR", 0],
    ["a, A,,a\n1,2,3,4", "a BIGINT, A_1 BIGINT, column2 BIGINT, a_2 BIGINT", 1],
    ["1,x", "column0 BIGINT, column1 VARCHAR", 1],
    ["Sales\n\namount\n1\n2", "amount BIGINT", 2],
    ["1\n2", "column0 BIGINT", 2],
    ["Ann,2024-01-01,NA\nBob,2024-01-02,3", "column0 VARCHAR, column1 DATE, column2 BIGINT", 2],
    ["Readings\n1,2,3\n4,5,6", "column0 BIGINT, column1 BIGINT, column2 BIGINT", 2],
    ["land,2023,2024\nx,1,2", "land VARCHAR, 2023 BIGINT, 2024 BIGINT", 1],
    ["land,1/22/20,1/23/20\nx,1,2", "land VARCHAR, 1/22/20 BIGINT, 1/23/20 BIGINT", 1],
    [",a,b\nx,unknown,none yet\ny,1,2\nz,3,4", "column0 VARCHAR, a VARCHAR, b VARCHAR", 3],
    [",0,1\n0,5,6", "column0 BIGINT, 0 BIGINT, 1 BIGINT", 1],
    ['"a","b"\n"1",5,6\n"2",7,8', "column0 BIGINT, a BIGINT, b BIGINT", 2],
    ["a,,c\nx,y,z\nu,v,w", "a VARCHAR, column1 VARCHAR, c VARCHAR", 2],
    ["a, b;c\n1,5;2", "a, b DOUBLE, c BIGINT", 1],
    ["amount\n1,5\n2,25\n3", "amount DOUBLE", 3],
    ["tags\na|b\nc|d", "tags VARCHAR", 2],
    ["a\n1\n\n2\n\n", "a BIGINT", 3],
  ])("of %j", async (text, columns, rows) => {
    const table = await readCsv(text);
    expect([table.columns, table.rows.length]).toEqual([columns, rows]);
  });
});

describe("a doubtful row stays, with a warning", () => {
  test.each([
    ["firm,n\nShell,1\nEni,2\nTotal,7\n", 'line 4 ("Total, 7") may be a total'],
    ["firm,n\nShell,1\nEni,2\n,3\n", "skip_footer = 1"],
    ["Staff,\nname,city\nAnn,Oslo\nBob,Rome", "may be a title"],
    ["firm,n\nShell,1\nSubtotal,1\nEni,2\n", "line 3"],
    ["city,n\nOslo,1\nOslo Total,1\nRome,2\n", 'line 3 ("Oslo Total, 1") may be a total'],
    ["city,shop,n\nOslo,a,1\n, ИТОГО:,1\nRome,b,2\n", "line 3"],
    ["item,mass\nname,net\nA,1\nB,2\n", "set skip = 2, header = false and names"],
  ])("%j", async (text, warning) => {
    const table = await readCsv(text);
    expect(table.warnings[0]).toContain(warning);
    expect(table.rows).toHaveLength(3);
  });
});

test.each(["Ann,Oslo\nBob,Rome\nEve,Oslo", "Ann,5,unknown\nBob,6,7\nEve,7,8"])(
  "%j may have no header",
  async (text) => {
    expect((await readCsv(text)).warnings[0]).toContain("may be data, but is read as the header");
  },
);

describe("quotes", () => {
  test.each([
    ["a,b\n5'1\",x", ["5'1\"", "x"], undefined],
    ['a,b\n" x ","\n\nSee: y"', [" x ", "\n\nSee: y"], undefined],
    ['a,b\n"say \\"hi\\"","c:\\\\d"', ['say "hi"', "c:\\d"], "Set escape"],
    ['a\tb\n"Giliap" (1975)\tx', ['"Giliap" (1975)', "x"], "Set quote"],
  ])("%j", async (text, row, warning) => {
    const { rows, warnings } = await readCsv(text);
    expect(rows).toEqual([row]);
    expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
  });
});

test.each([
  ['a,b\r\n"x\r\ny",1\r\n1,2,3', "line 4: 3 fields, but the table has 2"],
  ["a,b\n1,2,3\n4,5,6", "line 2: 3 fields"],
  ["id,name,note\n1,Ann,x\n2,Lee, Bob,", "line 3: 4 fields"],
  ["name\nLee, Bob\nFox, Ann", "line 2: 2 fields"],
  ["a;b\n1;2\n3", "line 3: 1 field"],
  ["a,b,c\nAnn Lee,1,2\nBob Fox,3", "line 3: 2 fields"],
  ['a,b\n1,"x\n2,y', "line 2: a quote opens"],
  ['a\tb\n1\t"x\n2\ty', "line 2: a quote opens"],
  ['"a,b\n1,2', "line 1: a quote opens"],
  ['a,b\n1,"x"y', "line 2: text follows"],
  ["\n", "line 1: the file is empty"],
  ["", "line 1: the file is empty"],
])("%j is refused", async (text, cause) => {
  await expect(readCsv(text)).rejects.toMatchObject({ code: "IO", reason: expect.stringContaining(cause) });
});

test("a subtotal is noticed however far down it is, and a name that only looks like one is not", async () => {
  const rows = "Summit,1\nCapital,2\nTotal Energies,3\n".repeat(20_000);
  expect((await readCsv(`firm,n\n${rows}`)).warnings).toEqual([]);
  expect((await readCsv(`firm,n\n${rows}Subtotal,6\n${rows}`)).warnings).toEqual([
    expect.stringContaining('line 60002 ("Subtotal, 6") may be a total'),
  ]);
});
