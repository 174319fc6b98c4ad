// Measures queries over ten times as much data as the memory limit, beside DuckDB under the same limit.
// Usage: node bench/memory.mjs [query …] [--scale N] [--limit MB] [--engine pairql]
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { filesOf, quoted } from "./data.mjs";
import { agree, digestQuery } from "./digest.mjs";
import { figure, printTimes, Summary } from "./report.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: "string", default: "1" },
    limit: { type: "string" },
    engine: { type: "string", multiple: true, default: ["pairql", "DuckDB"] },
  },
});
const SCALE = Number(flags.scale);
const LIMIT_MB = Number(flags.limit ?? 256 * SCALE);
const [EVENTS, ACCOUNTS] = [40e6 * SCALE, 30e6 * SCALE].map(Math.round);

/** Multiplying by an odd number scatters the keys over 40 bits, and keeps them distinct. */
const keyOf = (number) => `((${number}) * 2654435761 % 1099511627776)`;
const TABLES = {
  events: `SELECT ${keyOf("i")} AS id, ${keyOf(`i % ${ACCOUNTS}`)} AS account, (hash(i) % 1e9::BIGINT) / 1000 AS amount,
    (hash(i + 1) % 100)::INTEGER AS items, md5(i::VARCHAR) AS note FROM range(${EVENTS}) t(i)`,
  accounts: `SELECT ${keyOf(`i * 7 % ${ACCOUNTS}`)} AS account, left(md5(i::VARCHAR), 12) AS name FROM range(${ACCOUNTS}) t(i)`,
};

/** The sorted rows are written to a file, uncompressed, so that the time is the sort's. The others are summed up by the engine itself. */
const QUERIES = {
  "group-by": {
    sql: "SELECT account, count(*), sum(amount), sum(items), max(note) FROM events GROUP BY account",
    types: ["BIGINT", "BIGINT", "DOUBLE", "BIGINT", "VARCHAR"],
  },
  join: {
    sql: "SELECT id, amount, items, note, name FROM events JOIN accounts USING (account)",
    types: ["BIGINT", "DOUBLE", "INTEGER", "VARCHAR", "VARCHAR"],
  },
  "order-by": {
    sql: "SELECT id, account, amount, items, note FROM events ORDER BY amount, id",
    types: ["BIGINT", "BIGINT", "DOUBLE", "INTEGER", "VARCHAR"],
    isWritten: true,
  },
};

async function digestOfFile(path, types) {
  const instance = await DuckDBInstance.create();
  // The words ORDER BY have the digest weigh each row by its place.
  const sql = digestQuery(`FROM ${quoted(path)} /* ORDER BY place */`, types);
  const [row] = (await (await instance.connect()).runAndReadAll(sql)).getRows();
  instance.closeSync();
  return row.map(Number);
}

async function measure(engine, { sql, types, isWritten }, files) {
  const folder = mkdtempSync(join(tmpdir(), "pairql-bench-"));
  try {
    const output = join(folder, "sorted.parquet");
    const child = fork(fileURLToPath(new URL("memory-measure.mjs", import.meta.url)));
    child.send({
      engine,
      memoryLimit: `${LIMIT_MB}MB`,
      tempDirectory: join(folder, "spill"),
      views: Object.entries(files).map(([name, path]) => `CREATE VIEW ${name} AS FROM ${quoted(path)}`),
      sql: isWritten ? `COPY (${sql}) TO ${quoted(output)} (COMPRESSION uncompressed)` : digestQuery(sql, types),
    });
    const [result] = await Promise.race([once(child, "message"), once(child, "exit")]);
    if (!result?.row) return { failure: result?.failure ?? "its process ended" };
    return { ...result, digest: isWritten ? await digestOfFile(output, types) : result.row };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const files = await filesOf({ tables: TABLES }, "parquet");
const sizes = Object.entries(files).map(([name, path]) => `${name} ${figure(statSync(path).size / 1e6)} MB`);
console.log(`\nParquet input: ${sizes.join(", ")}. The limit is ${LIMIT_MB} MB.`);

const summary = new Summary();
const columns = Object.fromEntries(flags.engine.map((engine) => [engine, { times: {} }]));
for (const name of positionals.length > 0 ? positionals : Object.keys(QUERIES)) {
  if (!Object.hasOwn(QUERIES, name)) throw new Error(`There is no query "${name}". There are: ${Object.keys(QUERIES)}`);
  const results = {};
  for (const engine of flags.engine) {
    results[engine] = await measure(engine, QUERIES[name], files);
    const { failure, ms, peakMegabytes } = results[engine];
    columns[engine].times[name] = ms;
    const outcome = failure
      ? `fails: ${failure}`
      : `takes ${figure(ms)} ms, and ${figure(peakMegabytes)} MB at its peak`;
    console.log(`- ${name}: ${engine} ${outcome}`);
  }
  const { pairql, DuckDB } = results;
  if (pairql?.failure) throw new Error(`pairql failed on ${name}`);
  if (!pairql || !DuckDB) continue;
  // Where DuckDB fails under the limit, it still has to give the answer.
  const { digest } = DuckDB.failure ? await measure("DuckDB, no limit", QUERIES[name], files) : DuckDB;
  if (!digest || !agree(pairql.digest, digest))
    throw new Error(`DuckDB differs on ${name}:\n${digest}\n${pairql.digest}`);
  if (!DuckDB.failure) summary.cost(`${name}: DuckDB`, pairql.ms / DuckDB.ms);
}
if (flags.engine.length > 1) printTimes(`Under a limit of ${LIMIT_MB} MB`, columns);
summary.print();
