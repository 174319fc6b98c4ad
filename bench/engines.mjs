// Each engine behind one interface: `load` a table, `run` a query to its whole result, and `digest` that result.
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

/** DuckDB keeps its result in a table, as the H2O db-benchmark has it, so that no time goes into JS values. */
const stored = (rowsOf) => (sql) => rowsOf(`CREATE OR REPLACE TEMP TABLE answer AS ${sql}`);

async function objectsIn(path) {
  const { createContext } = await import("../dist/index.js");
  return (await createContext({ threads: 1 }).query("FROM read_parquet(?)", [path])).toArray();
}

/** With `fromObjects`, each run begins with the objects and ends with objects. */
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
      const result = await query(sql, label);
      return fromObjects ? toObjects(result) : result;
    },
    digest: async (sql, label) => digestOfObjects(toObjects(await query(sql, label))),
  };
}

async function nativeDuckDb(threads) {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const connection = await (await DuckDBInstance.create(":memory:", { threads: String(threads) })).connect();
  return async (sql) => (await connection.runAndReadAll(sql)).getRows();
}

export const ENGINES = {
  async pairql({ threads, staysIn, fromObjects }) {
    const db = (await import("../dist/index.js")).createContext({ threads });
    const query = (sql) => db.query(sql);
    if (fromObjects)
      return objectEngine(
        true,
        (name, rows) => db.register(name, rows),
        query,
        (result) => result.toArray(),
      );
    return sqlEngine(async (sql) => (await query(sql)).toRows(), query, staysIn);
  },

  async DuckDB({ threads, staysIn, readsRows }) {
    const rowsOf = await nativeDuckDb(threads);
    return sqlEngine(rowsOf, readsRows ? rowsOf : stored(rowsOf), staysIn);
  },

  async "DuckDB ENUM"({ threads, enumKeys, files }) {
    const rowsOf = await nativeDuckDb(threads);
    const paths = JSON.stringify(Object.values(files)).replaceAll('"', "'");
    for (const key of enumKeys)
      await rowsOf(
        `CREATE TYPE ${key} AS ENUM (SELECT DISTINCT ${key} FROM read_parquet(${paths}, union_by_name = true) WHERE ${key} NOTNULL)`,
      );
    const engine = sqlEngine(rowsOf, stored(rowsOf));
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
    return sqlEngine(rowsOf, stored(rowsOf));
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
