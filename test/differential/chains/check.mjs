/** Runs chained queries in pairql and in DuckDB. A seed fixes the tables, the contexts and the queries of one round. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { createContext } from "../../../dist/index.js";
import { chooser } from "../random.mjs";
import { chainQuery } from "./steps.mjs";
import { SIZES, tableStatements } from "./tables.mjs";

const NULL = "∅";
const linesOf = (result) => result.toText().map((row) => row.map((text) => text ?? NULL).join("|"));

async function duckLines(duck, names, sql, order) {
  const line = `concat_ws('|', ${names.map((name) => `coalesce(${name}::VARCHAR, '${NULL}')`)})`;
  const text = `SELECT string_agg(${line}, chr(10) ${order ? `ORDER BY ${order}` : ""}) FROM (${sql})`;
  return (await duck.runAndReadAll(text)).getRows()[0][0]?.split("\n") ?? [];
}

/** The ways by which rows leave a query. What pairql writes, DuckDB reads. */
const SINKS = {
  query: async ({ db }, sql) => linesOf(await db.query(sql)),
  async table({ db }, sql) {
    await db.query(`CREATE OR REPLACE TABLE answer AS ${sql}`);
    return linesOf(await db.query("FROM answer"));
  },
  async copy({ db, duck, folder }, sql, names) {
    await db.query(`COPY (${sql}) TO '${join(folder, "answer.parquet")}'`);
    return duckLines(duck, names, `FROM '${join(folder, "answer.parquet")}'`);
  },
};

function firstDifference(actual, expected) {
  const row = Array.from({ length: Math.max(actual.length, expected.length) }).findIndex(
    (_, r) => actual[r] !== expected[r],
  );
  if (row >= 0)
    return `row ${row} of ${actual.length} is ${actual[row]}, and of DuckDB's ${expected.length} it is ${expected[row]}`;
}

/** DuckDB's optimizer can push a join's filter below a LIMIT, so a difference counts only if it stands without that. */
async function unoptimized(duck, work) {
  await duck.run("PRAGMA disable_optimizer");
  const outcome = await work();
  await duck.run("PRAGMA enable_optimizer");
  return outcome;
}

const anyOptions = ({ pick }) => ({
  threads: pick([1, 1, 2, 2, 3]),
  partitions: pick([undefined, undefined, undefined, 1, 2, 5]),
  memoryLimit: pick([undefined, undefined, "500kB", "200kB", "100kB", "50kB"]),
});

async function openRound(choices, options) {
  const { pick } = choices;
  const folder = mkdtempSync(join(tmpdir(), "pairql-chains-"));
  const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
  const [db, duck] = [createContext(options), await instance.connect()];
  const setup = tableStatements(choices).join(";");
  await Promise.all([db.query(setup), duck.run(setup)]);
  const fileOf = (rows) => `'${join(folder, `t${rows}.parquet`)}'`;
  for (const rows of SIZES) {
    const copy = `COPY t${rows} TO ${fileOf(rows)}`;
    await pick([() => duck.run(`${copy} (ROW_GROUP_SIZE 2048)`), () => db.query(`${copy} (ROW_GROUP_SIZE 250)`)])();
  }
  async function close() {
    await db.close();
    duck.closeSync();
    instance.closeSync();
    rmSync(folder, { recursive: true });
  }
  return { db, duck, folder, close, source: (rows) => (choices.random() < 0.3 ? fileOf(rows) : `t${rows}`) };
}

/** Gives the queries that went wrong, and how many of all spilled. */
export async function checkRound(seed, queryCount, chosenOptions) {
  const choices = chooser(Math.imul(seed, 0x9e3779b1));
  const options = chosenOptions ?? anyOptions(choices);
  const round = await openRound(choices, options);
  const { db, duck } = round;
  const outcome = { failures: [], spilling: 0 };
  try {
    for (let number = 0; number < queryCount; number++) {
      const { names, sql, order } = chainQuery(choices, round.source);
      const sink = choices.pick(["query", "query", "table", "copy"]);
      const ordered = order ? `${sql} ORDER BY ${order}` : sql;
      const arranged = (lines) => (order ? lines : lines.sort());
      const { spilledBytes } = db.memoryUsage();
      const against = async (actual) => firstDifference(actual, arranged(await duckLines(duck, names, sql, order)));
      const problem = await SINKS[sink](round, ordered, names).then(
        async (actual) => (await against(arranged(actual))) && unoptimized(duck, () => against(actual)),
        (error) => error.stack,
      );
      if (problem) outcome.failures.push({ seed, number, options, sink, sql: ordered, problem });
      if (db.memoryUsage().spilledBytes > spilledBytes) outcome.spilling++;
    }
  } finally {
    await round.close();
  }
  return outcome;
}
