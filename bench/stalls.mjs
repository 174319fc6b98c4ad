// How long queries hold the event loop. Usage: node bench/stalls.mjs [name …] [--rows N] [--threads N]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { createContext } from "../dist/index.js";
import { filesOf, quoted } from "./data.mjs";
import { figure, printTable } from "./report.mjs";
import { groupBy, sortAndDistinct } from "./workloads.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rows: { type: "string", default: "1e7" },
    threads: { type: "string", multiple: true, default: ["2", "1"] },
  },
});
const workload = groupBy(Number(flags.rows));
const { x: file } = await filesOf(workload, "parquet");
const folder = mkdtempSync(join(tmpdir(), "pairql-stalls-"));

const over = (call, window) => `SELECT max(w) FROM (SELECT ${call} OVER (${window}) AS w FROM x)`;
const counted = (sql) => `SELECT count(*), max(a) FROM (${sql})`;
const listed = (count, item, between = ", ") => Array.from({ length: count }, (_, i) => item(i)).join(between);
const QUERIES = {
  ...workload.queries,
  ...sortAndDistinct(Number(flags.rows)).queries,
  "a key for each row": counted("SELECT v3, sum(v1) + count(*) + stddev(v2) + min(id6) AS a FROM x GROUP BY v3"),
  "a text key for each row": counted("SELECT id3 || id6 AS k, sum(v3) AS a FROM x GROUP BY k"),
  "arg_max, millions of groups": counted("SELECT id6, id4, arg_max(id3, v3) AS a FROM x GROUP BY ALL"),
  "max of text, millions of groups": counted("SELECT id6, id4, max(id3) AS a FROM x GROUP BY ALL"),
  "one median": "SELECT median(v3) FROM x",
  "one mode": "SELECT mode(id6) FROM x",
  "one DISTINCT sum": "SELECT sum(DISTINCT v3), count(DISTINCT id3) FROM x",
  "one sorted list": "SELECT len(list(v1 ORDER BY v3)) FROM x",
  "one string_agg": "SELECT length(string_agg(id1)) FROM x",
  join: "SELECT count(*), max(a.v1 + b.v2) FROM x a JOIN x b USING (v3)",
  "join on text": "SELECT count(*) FROM x a JOIN x b ON a.id3 || a.id6 = b.id3 || b.id6",
  "set operation": "SELECT count(*) FROM (SELECT id6, id4 FROM x EXCEPT SELECT id6, id5 FROM x)",
  "regular expression": "SELECT count(*) FROM x WHERE v1 = 1 AND regexp_matches(id3 || id1, '1.*7id0.[35]')",
  rank: over("rank()", "ORDER BY v3"),
  "running sum": over("sum(v3)", "ORDER BY id6"),
  "moving median": over("median(v3)", "ORDER BY v3 ROWS 100 PRECEDING"),
  "RANGE frame": over("avg(v1)", "ORDER BY v3 RANGE 0.01 PRECEDING"),
  "running median": over("median(id6)", "ORDER BY v3"),
  "running count(DISTINCT)": over("count(DISTINCT id6)", "ORDER BY v3"),
  "frames of varying size": over("stddev(v3)", "ORDER BY v3 ROWS v2 PRECEDING"),
  "lag by a column": over("lag(v3, v1)", "ORDER BY v3"),
  "COPY to CSV": `COPY (SELECT id3, v3 FROM x) TO ${quoted(join(folder, "x.csv"))}`,
  "COPY to Parquet": `COPY x TO ${quoted(join(folder, "x.parquet"))}`,
  "CREATE TABLE AS": `CREATE OR REPLACE TABLE y AS FROM ${quoted(file)}`,
  "INSERT of 100,000 rows": `CREATE OR REPLACE TABLE z (a BIGINT, b VARCHAR); INSERT INTO z VALUES ${listed(1e5, (i) => `(${i}, 'row ${i}')`)}`,
  "IN, 100,000 numbers": `SELECT count(*) FROM x WHERE id6 IN (${listed(1e5, (i) => 3 * i)})`,
  "IN, 100,000 texts": `SELECT count(*) FROM x WHERE id3 IN (${listed(1e5, (i) => `'id${3 * i}'`)})`,
  "2,000 columns": `SELECT ${listed(2000, (i) => `2 * id6 + ${i}`)} FROM x LIMIT 10000`,
  "5,000 ORs": `SELECT count(*) FROM x WHERE ${listed(5000, (i) => `id6 = ${3 * i}`, " OR ")}`,
  "500 UNION ALL branches": listed(500, (i) => `SELECT ${i}, count(*) FROM x WHERE id4 = ${i}`, " UNION ALL "),
};

/** The longest time between two ticks of a timer. */
async function longestStall(work) {
  let [last, longest] = [performance.now(), 0];
  const tick = () => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(tick, 1);
  await work().finally(() => clearInterval(timer));
  tick();
  return longest;
}

const rows = (positionals.length > 0 ? positionals : Object.keys(QUERIES)).map((name) => [name]);
try {
  for (const threads of flags.threads) {
    const db = createContext({ threads: Number(threads) });
    await db.query(`CREATE TABLE x AS FROM ${quoted(file)}`);
    for (const row of rows) {
      const stall = await longestStall(() => db.query(QUERIES[row[0]]));
      row.push(figure(stall));
    }
    await db.close();
  }
} finally {
  rmSync(folder, { recursive: true });
}
printTable("The longest stall of the event loop", ["ms", ...flags.threads.map((count) => `threads: ${count}`)], rows);
