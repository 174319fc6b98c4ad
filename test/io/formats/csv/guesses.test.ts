import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";
import { jsonReader } from "../../../../io/formats/json/reader.ts";
import { xlsxReader } from "../../../../io/formats/xlsx/reader.ts";
import { readCsv } from "../../files/tables.ts";
import { openBytes } from "../../read-bytes.ts";
import { Style, styled, workbook } from "../xlsx/workbook.ts";

test.each([
  ['k,v\na,"101,102"\nb,"103,104,105"\nc,106', /101,102.*types/, { thousands: "," }],
  ["k,v\na,12E3\nb,4821", /12E3.*types/, { types: { v: "VARCHAR" } }],
  ["k,v\na,+5\nb,+12", /start with \+.*types/, { types: { v: "BIGINT" } }],
  ["k,v\na,09:30:00\nb,100:00:00", /durations.*INTERVAL/, { types: { v: "INTERVAL" } }],
  ["k,v\na,0 days 01:00:00", /durations.*INTERVAL/, { types: { v: "INTERVAL" } }],
  ['id\tt\tn\n1\t"Heroes\t2\n2\tLow\t3\n3\t12"\t4\n4\tx\t5', /line 2.*quote = ''/, { quote: "" }],
  ["e,E\na,1", /only in case.*E_1.*names/, { names: ["event", "time"] }],
])("%j gives a warning, which its option settles", async (text, warning, options) => {
  expect((await readCsv(text)).warnings).toEqual([expect.stringMatching(warning)]);
  expect((await readCsv(text, options)).warnings).toEqual([]);
});

test.each([
  'k,v\na,"1,102"\nb,"103,104,105"',
  "k,v\na,1e-07\nb,1.5E3",
  "k,v\na,+4930123456",
  "k,v\na,+5\nb,-3",
  "k,v\na,09:30\nb,14:00",
  'id,address\n1,"Main St 1\nOslo, Norway"',
  "#id,name\n1,a\n2,b",
  "#,name\n1,a\n2,b",
  "# of items,name\n1,a\n2,b",
  "#tag,name\nx,a\ny,b",
])("%j gives none", async (text) => expect((await readCsv(text)).warnings).toEqual([]));

test.each([
  ["# exported by tool, v2\n# unit: kg\nx,y\n1,2", "x BIGINT, y BIGINT"],
  ['# a "b; c; d\n\n# e, f\nx,y\na,b', "x VARCHAR, y VARCHAR"],
  ["##version=4\n#CHROM\tPOS\nX\t2\nY\t3", "#CHROM VARCHAR, POS BIGINT"],
  ["# readings\nx\n1\n2", "x BIGINT"],
  [`${"# a long licence\n".repeat(5000)}x,y\n1,2`, "x BIGINT, y BIGINT"],
])("comments are skipped, case %#", async (text, columns) => expect((await readCsv(text)).columns).toBe(columns));

test("rows that start with # are kept", async () => {
  expect((await readCsv("#ff0000,red\n#00ff00,green\nnone,clear", { header: false })).rows).toHaveLength(3);
});

test.each(["<!DOCTYPE html>\n<html>a,b</html>", "\n<!-- x -->\n<HTML lang=en>"])("%j is refused", async (text) => {
  await expect(readCsv(text)).rejects.toThrow("HTML page");
});

test("JSON and sheets warn of the same", async () => {
  const warnings = async (text: string) => (await openBytes(jsonReader, text)).warnings?.join();
  expect(await warnings('{"e":"trade","E":17}')).toMatch(/only in case.*E_1.*columns/);
  expect(await warnings('{"d":"09:00:00"}\n{"d":"100:00:00"}')).toMatch(/durations.*INTERVAL/);
  expect(await warnings('{"d":"09:00:00"}\n{"d":"14:00:00"}')).toBe("");
  const sheet = workbook({ S: [["worked"], [styled(Style.duration, 4.5)]] });
  expect((await openBytes(xlsxReader, sheet)).warnings?.join()).toMatch(/108:00:00.*INTERVAL/);
});

test.each(["id,amount\n", "id,amount\n1,\n2,\n"])("a column without values can be summed: %j", async (text) => {
  const db = createContext();
  await db.registerFile("t", Buffer.from(text), { format: "csv" });
  const sums = "sum(amount), avg(a), sum(amount * 2), count(*) FILTER (amount > 1), sum(coalesce(a, 1)) = count(*)";
  const [row] = (await db.query(`SELECT ${sums}, typeof(max(amount)) FROM (SELECT *, amount AS a FROM t)`)).toRows();
  expect(row).toEqual([null, null, null, 0, text.includes("1") || null, "VARCHAR"]);
});
