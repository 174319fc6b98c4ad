// Each engine behind one interface: `load` a table, `run` a query to its whole result, and `digest` that result.
// Engines that are compared end with the same thing: plain columns with every text written out, unless `gives` asks for
// JavaScript "rows" or "objects".
import { createRequire } from "node:module";
import { digestOfObjects, digestQuery } from "./digest.mjs";
import { ALASQL_QUESTIONS, arqueroQuestions } from "./peer-questions.mjs";

const require = createRequire(import.meta.url);
const define = (name, path, staysIn) =>
  `CREATE ${staysIn ? "VIEW" : "TABLE"} ${name} AS FROM '${path.replaceAll("'", "''")}'`;

function sqlEngine(rowsOf, run, staysIn) {
  return {
    load: (name, path) => rowsOf(define(name, path, staysIn)),
    run,
    async digest(sql) {
      const types = (await rowsOf(`DESCRIBE ${sql}`)).map(([, type]) => type);
      return (await rowsOf(digestQuery(sql, types)))[0].map(Number);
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

async function nativeDuckDb(threads) {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const connection = await (await DuckDBInstance.create(":memory:", { threads: String(threads) })).connect();
  return {
    rowsOf: async (sql) => (await connection.runAndReadAll(sql)).getRows(),
    columnsOf: (sql) => connection.run(sql),
  };
}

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
    const { rowsOf, columnsOf } = await nativeDuckDb(threads);
    return sqlEngine(rowsOf, gives === "rows" ? rowsOf : columnsOf, staysIn);
  },

  async "DuckDB ENUM"({ threads, enumKeys, files }) {
    const { rowsOf, columnsOf } = await nativeDuckDb(threads);
    const paths = JSON.stringify(Object.values(files)).replaceAll('"', "'");
    for (const key of enumKeys)
      await rowsOf(
        `CREATE TYPE ${key} AS ENUM (SELECT DISTINCT ${key} FROM read_parquet(${paths}, union_by_name = true) WHERE ${key} NOTNULL)`,
      );
    const engine = sqlEngine(rowsOf, columnsOf);
    async function load(name, path) {
      await engine.load("plain", path);
      const columns = (await rowsOf("DESCRIBE plain")).map(([column]) =>
        enumKeys.includes(column) ? `${column}::${column} AS ${column}` : column,
      );
      await rowsOf(`CREATE TABLE ${name} AS SELECT ${columns} FROM plain; DROP TABLE plain`);
    }
    return { ...engine, load };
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
