import { expect, test } from "vitest";
import type { FileOptions } from "../../../../engine/files.ts";
import { readCsv } from "../../files/tables.ts";

test.each<[FileOptions, string, string, string]>([
  [{ sep: "\\t" }, "a\tb;c\n1\t2;3", "a BIGINT, b;c VARCHAR", "1|2;3"],
  [{ delim: "::" }, 'a::b\n1:2::"x::y"', "a VARCHAR, b VARCHAR", "1:2|x::y"],
  [{ delim: "¦" }, "a¦b\né¦2", "a VARCHAR, b BIGINT", "é|2"],
  [{ quote: "" }, 'a,b\n"x,y"', "a VARCHAR, b VARCHAR", '"x|y"'],
  [{ quote: "~", escape: "\\" }, "a,b\n~x,\\~~,y", "a VARCHAR, b VARCHAR", "x,~|y"],
  [{ comment: "#" }, '# top\na,b\n1,"#2" # note\n# 3,4\n', "a BIGINT, b VARCHAR", "1|#2"],
  [{ header: false }, "a,b\nc,d", "column0 VARCHAR, column1 VARCHAR", "a|b c|d"],
  [{ header: true }, "1,2\n3,4", "1 BIGINT, 2 BIGINT", "3|4"],
  [{ skip: 2 }, 'x,"y\n\na,b\n1,2', "a BIGINT, b BIGINT", "1|2"],
  [{ skip: 0 }, "Sales,\na,b", "Sales VARCHAR, column1 VARCHAR", "a|b"],
  [{ skip_footer: 2 }, "a,b\n1,2\n3,4\n\nend\n", "a BIGINT, b BIGINT", "1|2"],
  [{ keep_all_rows: true }, "a,b\nx,1\n,\ny,2\nTotal,3", "a VARCHAR, b BIGINT", "x|1 ∅|∅ y|2 Total|3"],
  [{ null_padding: true }, "a,b\n1\n2,3", "a BIGINT, b BIGINT", "1|∅ 2|3"],
  [{ names: ["x"] }, "a,b\n1,2", "x BIGINT, b BIGINT", "1|2"],
  [{ types: { A: "varchar" } }, "a,b\n1.50,NA\nNA,2", "a VARCHAR, b BIGINT", "1.50|∅ NA|2"],
  [{ dtypes: ["INTEGER", "DECIMAL(6, 2)"] }, "a;b\n007;1.200,5", "a INTEGER, b DECIMAL(6,2)", "7|1200.50"],
  [{ types: { a: "BOOLEAN", b: "DATE" } }, "a,b\nY,2024-01-02 10:00", "a BOOLEAN, b DATE", "true|2024-01-02"],
  [{ columns: { x: "DOUBLE", y: "TIMESTAMP" } }, "1,2024-01-02", "x DOUBLE, y TIMESTAMP", "1.0|2024-01-02 00:00:00"],
  [{ columns: { x: "BIGINT" } }, "", "x BIGINT", ""],
  [{ all_varchar: true }, "a,b\n1.50,NA", "a VARCHAR, b VARCHAR", "1.50|NA"],
  [{ nullstr: ["-", "-999"] }, "a,b\n-999,-\n1,", "a BIGINT, b VARCHAR", "∅|∅ 1|"],
  [
    { dateformat: "%m/%d/%Y" },
    "a,b\n03/04/2024,03/04/2024 10:00",
    "a DATE, b TIMESTAMP",
    "2024-03-04|2024-03-04 10:00:00",
  ],
  [{ dateformat: "%Y%m%d" }, "a,b\n20240304,7", "a DATE, b BIGINT", "2024-03-04|7"],
  [{ timestampformat: "%d.%m.%Y %Hh%M" }, "a\n03.04.2024 10h30", "a TIMESTAMP", "2024-04-03 10:30:00"],
  [{ decimal_separator: "," }, "a\tb\n1,234\t1.234", "a DOUBLE, b BIGINT", "1.234|1234"],
  [{ thousands: "," }, "a\tb\n1,234\t1.234", "a BIGINT, b DOUBLE", "1234|1.234"],
  [{ thousands: " " }, "a,b\n1 234,x", "a BIGINT, b VARCHAR", "1234|x"],
  [{ thousands: "" }, 'a,b\n"1,234.5",x', "a VARCHAR, b VARCHAR", "1,234.5|x"],
])("%j", async (options, text, columns, rows) => {
  const table = await readCsv(text, options);
  expect(table.columns).toBe(columns);
  expect(table.rows.map((row) => row.map((value) => value ?? "∅").join("|")).join(" ")).toBe(rows);
});

test("ignore_errors says what it left out", async () => {
  const { rows, warnings } = await readCsv('a,b\n1,2\n1,2,3\n"x"y,1\n4\n5,6', { ignore_errors: true });
  expect(rows.join(" ")).toBe("1,2 5,6");
  expect(warnings).toEqual([expect.stringContaining("line 3: from here on, skipped 3 rows")]);
});

test.each<[object, string, string]>([
  [{ delimeter: ";" }, "UNSUPPORTED", 'Did you mean "delimiter"'],
  [{ sheet: "A" }, "UNSUPPORTED", "for the csv file"],
  [{ encoding: "klingon" }, "UNSUPPORTED", "klingon"],
  [{ types: { a: "BIT" } }, "UNSUPPORTED", "BIT"],
  [{ skip: -1 }, "TYPE", "whole number"],
  [{ header: "maybe" }, "TYPE", "true or false"],
  [{ sep: ",", delim: ";" }, "BIND", "twice"],
  [{ delim: '"' }, "BIND", "must differ"],
  [{ types: { dey: "DATE" } }, "BIND", 'Did you mean "day"'],
  [{ names: ["a", "b", "c", "d"] }, "BIND", "4 names are given for 3 columns"],
  [{ columns: { x: "INTEGER" } }, "IO", "line 2: 3 fields"],
  [{ types: { a: "TINYINT" } }, "IO", 'line 3: column "a" holds "300", which cannot be read as TINYINT'],
  [{ types: { day: "DATE" } }, "IO", "dateformat"],
  [{ types: { c: "DOUBLE" } }, "IO", "decimal_separator"],
])("%j is refused", async (options, code, cause) => {
  const reading = readCsv("a\tday\tc\n1\t03/04/2024\t1,234\n300\t05/06/2024\t2", options);
  await expect(reading).rejects.toMatchObject({ code, reason: expect.stringContaining(cause) });
});
