import { expect, test } from "vitest";
import { BIGINT } from "../../../../core/types.ts";
import { xlsxReader } from "../../../../io/formats/xlsx/reader.ts";
import { openBytes, readAll, readBatches } from "../../read-bytes.ts";
import { type Cell, workbook } from "./workbook.ts";

/** Rows are parted by `|`, and cells by commas. Digits are numbers. */
async function read(text: string, merges: string[] = [], options = {}) {
  const cell = (word: string): Cell => (word === "" ? null : /^\d+$/.test(word) ? Number(word) : word);
  const bytes = workbook({ S: text.split("|").map((row) => row.split(",").map(cell)) }, { merges });
  const { rows } = await readAll(xlsxReader, bytes, options);
  return { rows: rows.join("|"), warnings: (await openBytes(xlsxReader, bytes, options)).warnings?.join("\n") };
}

test("a label that is merged down belongs to each of its rows", async () => {
  const groups = "region,city,n|N,a,1|,b,2|S,c,4|,d,8";
  const merges = ["A2:A3", "A4:A5"];
  expect(await read(groups, merges)).toEqual({ rows: "N,a,1|N,b,2|S,c,4|S,d,8", warnings: "" });
  expect((await read(groups, merges, { fill_merged: false })).rows).toBe("N,a,1|,b,2|S,c,4|,d,8");
  expect((await read(groups, merges, { range: "A3:C", header: false })).rows).toBe("N,b,2|S,c,4|S,d,8");
  expect((await read("y,q,m|2024,1,1|,,2|,2,4", ["A2:A4", "B2:B3"])).rows).toBe("2024,1,1|2024,1,2|2024,2,4");
});

test("an amount that is merged down counts once", async () => {
  const [orders, merges] = ["order,paid,item|A,50,x|,,y", ["A2:A3", "B2:B3"]];
  expect(await read(orders, merges)).toEqual({
    rows: "A,50,x|A,,y",
    warnings: expect.stringMatching(/B2.*fill_merged/),
  });
  expect(await read(orders, merges, { fill_merged: true })).toEqual({ rows: "A,50,x|A,50,y", warnings: "" });
});

test.each([
  "Report date,2024-01-01|Owner,Ops||",
  "Owner,Ops||",
  "Stock||Owner,Ops|Pages,3||",
  "Owner:,Ops|Site:,Oslo|",
  "Report date,2024-01-01|Owner,Ops|",
])("%s above two columns is a title", async (details) => {
  expect(await read(`${details}item,qty|a,1|b,2`)).toEqual({
    rows: "a,1|b,2",
    warnings: expect.stringContaining("title"),
  });
});

test.each([
  ["a word after a gap", "k,n|a,1|b,2||c,absent|d,4", "a,1|b,2|c,absent|d,4", "absent"],
  ["a total", "k,n|a,1|b,2|Total,3", "a,1|b,2", "skipped as a total"],
  ["a false total", "k,n|a,1|b,2|Total,9", "a,1|b,2|Total,9", "skip_footer = 1"],
  ["a subtotal", "k,n|a,1|a Total,1|b,2", "a,1|a Total,1|b,2", "line 3"],
  ["a repeated header", "k,n|a,1|k,n|b,2", "a,1|b,2", "like the header"],
  ["notes", "k,n,m|a,1,2||Source: our books", "a,1,2", "below the table"],
  ["a gap in one column", "n|1||2", "1||2", ""],
])("a sheet with %s", async (_, text, rows, warning) => {
  expect(await read(text)).toEqual({ rows, warnings: expect.stringContaining(warning) });
});

test("a value that is not of the type asked for is reported with its row", async () => {
  const types = [{ column: "n", type: BIGINT }];
  await expect(read("k,n|a,1|b,1||c,x", [], { types })).rejects.toThrow(/line 5.*"x"/);
});

test("a note that many rows repeat is held once", async () => {
  const rows = Array.from({ length: 2000 }, (_, i): Cell[] => [i, ['t="s"', "<v>0</v>"]]);
  const strings = `<si><t>${"word ".repeat(6000)}end</t></si>`;
  const { batches } = await readBatches(xlsxReader, workbook({ S: [["n", "note"], ...rows] }, { strings }));
  expect(batches.reduce((count, { length }) => count + length, 0)).toBe(2000);
  expect([...new Set(batches.map(({ columns }) => columns[1].dictionary))].map(({ length }) => length)).toEqual([1]);
});
