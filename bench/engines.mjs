// Each engine behind one interface: `load` a table, `run` a query to its whole result, and `digest` that result.
// Engines that are compared end with the same thing: plain columns with every text written out, unless `gives` asks for
// JavaScript "rows" or "objects".
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { DATA_FOLDER, pythonWith, quoted } from "./data.mjs";
import { digestOfObjects, digestQuery } from "./digest.mjs";
import { ALASQL_QUESTIONS, arqueroQuestions } from "./peer-questions.mjs";

const require = createRequire(import.meta.url);
const define = (name, path, staysIn) => `CREATE ${staysIn ? "VIEW" : "TABLE"} ${name} AS FROM ${quoted(path)}`;

function sqlEngine(rowsOf, run, staysIn) {
  return {
    load: (name, path) => rowsOf(define(name, path, staysIn)),
    run,
    async digest(sql, _label, answer = sql) {
      const types = (await rowsOf(`DESCRIBE ${answer}`)).map(([, type]) => type);
      return (await rowsOf(digestQuery(answer, types, /ORDER BY [^()]*$/.test(sql))))[0].map(Number);
    },
  };
}

async function objectsIn(path) {
  const { createContext } = await import("../dist/index.js");
  return (await createContext({ threads: 1 }).query("FROM read_parquet(?)", [path])).toArray();
}

/** With `fromObjects`, each run also takes the objects in. */
function objectEngine(fromObjects, register, query, toObjects) {
  const tables = new Map();
  return {
    async load(name, path) {
      const rows = await objectsIn(path);
      if (fromObjects) tables.set(name, rows);
      else register(name, rows);
    },
    async run(sql, label) {
      for (const [name, rows] of tables) register(name, rows);
      return toObjects(await query(sql, label));
    },
    digest: async (sql, label) => digestOfObjects(toObjects(await query(sql, label))),
  };
}

/** A peer cannot run a query, which is then left out of its column. */
export class Refusal extends Error {}

export const ENGINES = {
  async pairql({ threads, staysIn, fromObjects, gives = "columns" }) {
    const db = (await import("../dist/index.js")).createContext({ threads });
    const query = (sql) => db.query(sql);
    if (fromObjects)
      return objectEngine(
        true,
        (name, rows) => db.register(name, rows),
        query,
        (result) => result.toArray(),
      );
    const convert = { columns: "toArrow", rows: "toRows", objects: "toArray" }[gives];
    const run = async (sql) => (await query(sql))[convert]();
    return sqlEngine(async (sql) => (await query(sql)).toRows(), run, staysIn);
  },

  async DuckDB({ threads, staysIn, gives }) {
    const { DuckDBInstance } = await import("@duckdb/node-api");
    const connection = await (await DuckDBInstance.create(":memory:", { threads: String(threads) })).connect();
    const rowsOf = async (sql) => (await connection.runAndReadAll(sql)).getRows();
    return sqlEngine(rowsOf, gives === "rows" ? rowsOf : (sql) => connection.run(sql), staysIn);
  },

  /** In Python, through its SQL interface. Its answers are digested from a file. */
  async Polars({ threads }) {
    const script = fileURLToPath(new URL("polars_peer.py", import.meta.url));
    const env = { ...process.env, POLARS_MAX_THREADS: String(threads) };
    const child = spawn(join(pythonWith("polars"), "python"), [script], { env, stdio: ["pipe", "pipe", "inherit"] });
    const replies = createInterface(child.stdout)[Symbol.asyncIterator]();
    async function ask(request) {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      const { refusal } = JSON.parse((await replies.next()).value);
      if (refusal) throw new Refusal(refusal);
    }
    const duckDb = await ENGINES.DuckDB({ threads });
    return {
      load: (table, path) => ask({ table, path }),
      run: (sql) => ask({ sql }),
      async digest(sql) {
        const path = join(DATA_FOLDER, "answer.parquet");
        await ask({ sql, path });
        return duckDb.digest(sql, undefined, `FROM ${quoted(path)}`);
      },
    };
  },

  async "DuckDB-Wasm"() {
    const duckdb = require("@duckdb/duckdb-wasm/dist/duckdb-node-blocking.cjs");
    const bundle = { mainModule: require.resolve("@duckdb/duckdb-wasm/dist/duckdb-eh.wasm") };
    const db = await duckdb.createDuckDB({ mvp: bundle, eh: bundle }, new duckdb.VoidLogger(), duckdb.NODE_RUNTIME);
    await db.instantiate();
    const connection = db.connect();
    const rowsOf = (sql) =>
      connection
        .query(sql)
        .toArray()
        .map((row) => row.toArray());
    return sqlEngine(rowsOf, (sql) => connection.query(sql));
  },

  async AlaSQL({ fromObjects }) {
    const alasql = require("alasql");
    const register = (name, rows) => {
      alasql(`DROP TABLE IF EXISTS [${name}]; CREATE TABLE [${name}]`);
      alasql.tables[name].data = rows;
    };
    return objectEngine(
      fromObjects,
      register,
      (sql, label) => alasql(ALASQL_QUESTIONS[label] ?? sql),
      (rows) => rows,
    );
  },

  async Arquero({ fromObjects }) {
    const arquero = await import("arquero");
    const tables = {};
    const questions = arqueroQuestions(arquero, tables);
    const register = (name, rows) => Object.assign(tables, { [name]: arquero.from(rows) });
    return objectEngine(
      fromObjects,
      register,
      (_, label) => questions[label]().reify(),
      (table) => table.objects(),
    );
  },
};
