import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { analyticalQuery } from "../differential/analytical-queries.ts";
import { plainQuery } from "../differential/plain-queries.ts";
import { chooser } from "../differential/random.mjs";
import { SETUP } from "../differential/tables.ts";
import { REPORT_QUERIES } from "../report-queries.mjs";
import { answer, conf, context, master } from "./support.ts";

const SHARED = fileURLToPath(new URL("../../../shared/conformance", import.meta.url));
/** How many queries of each kind. The differential test's own are the first 300 and 200. */
const COUNT = Number(process.env.PAIRQL_SPARK_QUERIES ?? 20);

const local = context({ threads: 1, partitions: 2 });
const onSpark = context({ partitions: 2, spark: { master, conf } });

async function expectLocalAnswer(sql) {
  expect(await answer(onSpark, sql), sql).toEqual(await answer(local, sql));
}

test("the differential test's queries give the local answers", async () => {
  for (const db of [local, onSpark]) await db.query(SETUP);
  for (const generate of [plainQuery, analyticalQuery]) {
    const choices = chooser(7);
    for (let i = 0; i < COUNT; i++) await expectLocalAnswer(generate(choices));
  }
}, 3_600_000);

test.each([
  "SELECT s, list(k), first(b), string_agg(t::VARCHAR, '') FROM some_rows GROUP BY s ORDER BY s",
  "WITH g AS (SELECT k, count(*) AS n FROM some_rows GROUP BY k) SELECT k, n FROM g UNION ALL SELECT k, 0 FROM few UNION ALL SELECT k, n FROM g",
  "SELECT {'a': [s, NULL], 'm': m} AS nested, INTERVAL 3 DAY FROM few",
  "SELECT * FROM none ORDER BY s",
  ...REPORT_QUERIES,
])("%s gives the local rows in the local order", expectLocalAnswer);

test("the time zone reaches the executors, and bytes survive their blocks", async () => {
  const sql = String.raw`SELECT date_trunc('day', x)::TEXT, max(x AT TIME ZONE 'Asia/Kathmandu')::TIME, b, max(md5(b)::UUID), count(*)
    FROM (SELECT to_timestamp(1696000000 + i * 997) AS x, ['\xFF\x00'::BLOB, '\xC3'][i % 2 + 1] AS b FROM range(500) r(i))
    GROUP BY ALL ORDER BY ALL`;
  await expectLocalAnswer(`SET TimeZone = 'Australia/Lord_Howe'; ${sql}`);
  for (const db of [local, onSpark]) await db.query("RESET TimeZone");
});

test.skipIf(!existsSync(SHARED))("the TPC-H queries give the local answers, from Parquet files", async () => {
  const { setup, tests } = JSON.parse(gunzipSync(readFileSync(`${SHARED}/cases/tpch.jsonl.gz`)));
  const views = setup.map((sql) => sql.replace("CREATE TABLE", "CREATE VIEW").replace("$HERE", SHARED)).join(";");
  for (const db of [local, onSpark]) await db.query(views);
  expect(tests).toHaveLength(22);
  for (const { sql } of tests) await expectLocalAnswer(sql);
});
