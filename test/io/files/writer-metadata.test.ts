import { join } from "node:path";
import { expect, test } from "vitest";
import { db, folderWith, linesOf } from "./folder.ts";

const fixture = (name: string) => `'${join(import.meta.dirname, "fixtures", name)}'`;

test.each(["s", "ms", "us", "ns"])("a Parquet duration in %s is an interval", async (unit) => {
  expect(await linesOf(`SELECT ${unit} FROM ${fixture("durations.parquet")}`)).toEqual(["00:01:30", "∅", "-48:00:00"]);
});

test("so is one in a list or a map", async () => {
  const sql = `SELECT l[3], m['a'] FROM ${fixture("durations.parquet")} WHERE s > INTERVAL 1 MINUTE`;
  expect(await linesOf(sql)).toEqual(["-48:00:00|00:01:30"]);
});

test.each(["parquet", "arrow"])("Polars' Int128 in %s is a HUGEINT", async (format) => {
  const file = fixture(`int128.${format}`);
  expect(await linesOf(`FROM ${file}`)).toEqual(["1|[1]", `${-(2n ** 100n)}|[]`, "∅|∅", "256|[-1]"]);
  expect(await linesOf(`SELECT count(*) FROM ${file} WHERE n < 0`)).toEqual(["1"]);
});

test.each(["parquet", "arrow"])("a named RangeIndex in %s is a column", async (format) => {
  const file = fixture(`range-index.${format}`);
  expect(await linesOf(`FROM ${file}`)).toEqual(["1|2020", "2|2015", "3|2010"]);
  expect(await linesOf(`SELECT year FROM ${file} WHERE v = 3`)).toEqual(["2010"]);
  expect(
    await linesOf(
      `SELECT sum(year) FROM read_parquet([${fixture("range-index.parquet")}, ${fixture("range-index.parquet")}])`,
    ),
  ).toEqual(["12090"]);
});

test("a column of NULLs takes the type that it meets", async () => {
  const nulls = fixture("nulls.parquet");
  expect(await linesOf(`SELECT coalesce(note, 'none'), upper(note), note + 1 FROM ${nulls}`)).toEqual(["none|∅|∅"]);
  const folder = folderWith();
  await db.query(`COPY (SELECT 2 AS id, NULL::DOUBLE AS note, ['a'] AS tags) TO '${folder}/a.parquet'`);
  await db.query(`COPY (SELECT 3 AS id, true AS note, ['b'] AS tags) TO '${folder}/b.parquet'`);
  const sql = `SELECT id, NOT note, tags FROM read_parquet([${nulls}, '${folder}/*.parquet'])`;
  expect(await linesOf(sql)).toEqual(["1|∅|[]", "2|∅|[a]", "3|false|[b]"]);
  expect((await db.query(sql)).warnings).toEqual([]);
});
