/** TIME, TIMESTAMPTZ, BLOB, UUID and JSON through each operator, and through files in both directions. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { chooser } from "./random.mjs";

const { random, pick } = chooser(20);
const hex = (digits) => Array.from({ length: digits }, () => pick([..."0078ffa"])).join("");
// The replacement character, a byte order mark, a surrogate's bytes and what a spreadsheet would run are among them.
const PIECES = String.raw`\x00 \xFF \xEF\xBF\xBD \xEF\xBB\xBF \xED\xB2\x80 \xC3\xA9 \xC3 \x5C \x20 \x0A \x22 , = a NA \xFF\xFF\xFF\xFF\xFF\xFF\xF1\x7F`;

const MAKERS = {
  TIME: () => pick(["00:00", "24:00:00", new Date(random() * 864e5).toISOString().slice(11, 23)]),
  TIMESTAMPTZ: () => new Date(random() * pick([2e12, 2e12, 2e13])).toISOString(),
  BLOB: () => Array.from({ length: pick([0, 1, 2, 3, 9]) }, () => pick(PIECES.split(" "))).join(""),
  UUID: () => pick([hex(32), hex(32), `80000000${"0".repeat(22)}${hex(2)}`, `7fffffff${"f".repeat(22)}${hex(2)}`]),
  JSON: () => JSON.stringify(pick([hex(3), -random(), [hex(1), null], { é: { a: `"${hex(2)}\n` } }, true])),
};

const timeZone = "Asia/Kathmandu";
const folder = mkdtempSync(`${tmpdir()}/pairql-types-`);
const duck = await (await DuckDBInstance.create(":memory:")).connect();
await duck.run(`SET TimeZone = '${timeZone}'`);
const contexts = [{ threads: 1 }, { threads: 2, memoryLimit: "300kB" }].map((options) =>
  createContext({ ...options, timeZone }),
);
afterAll(async () => {
  await Promise.all(contexts.map((db) => db.close()));
  rmSync(folder, { recursive: true });
});

describe.each(Object.entries(MAKERS))("%s", (type, make) => {
  const values = Array.from({ length: 300 }, make);
  const few = values.slice(0, 9);
  const [low, wanted] = few.filter(Boolean);
  const cell = (among) => (random() < 0.1 ? "NULL" : `'${pick(among)}'`);
  const rows = Array.from({ length: 500 }, (_, id) => `(${id}, ${cell(values)}, ${cell(few)})`);

  test("in queries", async () => {
    const setup = `CREATE OR REPLACE TABLE t (id INT, x ${type}, y ${type}); INSERT INTO t VALUES ${rows}`;
    await Promise.all([duck.run(setup), ...contexts.map((db) => db.query(setup))]);
    for (const sql of [
      "SELECT id, x::TEXT, typeof(x), x < y, x = y, coalesce(x, y)::TEXT, {x: x}::TEXT, [x, y]::TEXT FROM t ORDER BY x, id",
      `SELECT id, list_slice([x, y], 2, 2)[1]::TEXT, x::TEXT::${type} = x FROM t ORDER BY y DESC, x DESC, id LIMIT 50`,
      `SELECT id FROM t WHERE x > '${few[0]}' AND y IN ('${few.slice(3).join("', '")}') ORDER BY id`,
      "SELECT x::TEXT, count(*), min(y)::TEXT, max(y)::TEXT, count(DISTINCT y) FROM t GROUP BY x ORDER BY x",
      "SELECT y::TEXT, list(x ORDER BY id)::TEXT, arg_max(x, id)::TEXT, quantile_disc(x, 0.3)::TEXT FROM t GROUP BY y ORDER BY y",
      "SELECT a.id, count(b.id) FROM t a LEFT JOIN t b ON a.x = b.x GROUP BY a.id ORDER BY a.id",
      "SELECT rank() OVER (PARTITION BY y ORDER BY x), lag(x) OVER (ORDER BY id)::TEXT FROM t ORDER BY id",
      "SELECT x::TEXT FROM (SELECT x FROM t EXCEPT SELECT y FROM t) u ORDER BY u.x",
    ])
      await expectSameAnswer(duck, contexts, sql);
  });

  const types = `types = {'x': '${type}', 'y': '${type}'}`;
  const READERS = {
    parquet: (path) => `'${path}'`,
    arrow: (path) => `'${path}'`,
    csv: (path) => `read_csv('${path}', ${types})`,
    jsonl: (path) => `read_json('${path}', columns = {'id': 'INT', 'x': '${type}', 'y': '${type}'})`,
  };

  test.each(Object.entries(READERS))("in %s", async (extension, reader) => {
    const [, db] = contexts;
    const path = `${folder}/${type}.${extension}`;
    // An empty field is NULL.
    const text = extension === "csv" ? "nullif(x::TEXT, '')" : "x::TEXT";
    const whole = (table) => `SELECT typeof(x), ${text} FROM ${table} ORDER BY id`;
    const filtered = (table) => `SELECT id::INT FROM ${table} WHERE x >= '${low}' AND y = '${wanted}' ORDER BY id`;
    await db.query(`COPY (FROM t ORDER BY x) TO '${path}'`);
    for (const query of [whole, filtered]) {
      const expected = (await duck.runAndReadAll(query("t"))).getRows();
      expect((await db.query(query(reader(path)))).toRows()).toEqual(expected);
      // DuckDB reads no Arrow file, and does not undo its own escapes of a BLOB in JSON.
      if (extension !== "arrow" && !(extension === "jsonl" && type === "BLOB"))
        expect((await duck.runAndReadAll(query(reader(path)))).getRows()).toEqual(expected);
    }
  });

  test("in Parquet that DuckDB wrote, also nested", async () => {
    const path = `${folder}/duck-${type}.parquet`;
    await duck.run(`COPY (SELECT *, [{x: x}] AS l FROM t) TO '${path}'`);
    await expectSameAnswer(duck, contexts, `SELECT x::TEXT, y::TEXT, l[1].x::TEXT FROM '${path}' ORDER BY id`);
  });
});
