// The group-by and join questions of the H2O db-benchmark, beside native DuckDB. Usage: npm run bench -- --rows N
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { createContext } from "../dist/index.js";

const { values: flags } = parseArgs({
  options: { rows: { type: "string", default: "1e7" }, runs: { type: "string", default: "3" } },
});
const N = Number(flags.rows);

const draw = (salt, count) => `(1 + hash(i, '${salt}') % ${Math.ceil(count)})::INTEGER`;
const measure = (salt) => `${draw(salt, 1e8)} / 1e6`;
const [SMALL, MEDIUM] = [Math.max(10, N / 1e6), N / 1e3];
/** Unique keys in scattered order, of which 90% lie in 1..count. */
const unique = (count, first) => `(${Math.ceil(first)} + i * 7919 % ${count})::INTEGER`;
const keyed = (count, keys, value) =>
  `SELECT *, ${keys.map((_, k) => `'id' || id${k + 1} AS id${k + 4}`)} FROM (SELECT ${keys.map((key, k) => `${key} AS id${k + 1}`)}, ${measure(value)} AS ${value} FROM range(${count}) t(i))`;

const SUITES = {
  "group-by": {
    tables: {
      x: `SELECT 'id' || ${draw(1, 100)} AS id1, 'id' || ${draw(2, 100)} AS id2, 'id' || lpad(${draw(3, N / 100)}::VARCHAR, 10, '0') AS id3, ${draw(4, 100)} AS id4, ${draw(5, 100)} AS id5, ${draw(6, N / 100)} AS id6, ${draw(7, 5)} AS v1, ${draw(8, 15)} AS v2, ${measure(9)} AS v3 FROM range(${N}) t(i)`,
    },
    questions: {
      q1: "SELECT id1, sum(v1) AS v1 FROM x GROUP BY id1",
      q2: "SELECT id1, id2, sum(v1) AS v1 FROM x GROUP BY id1, id2",
      q3: "SELECT id3, sum(v1) AS v1, avg(v3) AS v2 FROM x GROUP BY id3",
      q4: "SELECT id4, avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3 FROM x GROUP BY id4",
      q5: "SELECT id6, sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3 FROM x GROUP BY id6",
    },
  },
  join: {
    tables: {
      x: keyed(N, [draw(1, SMALL), draw(2, MEDIUM), unique(N, 1)], "v1"),
      small: keyed(SMALL, [unique(SMALL, 1 + SMALL / 10)], "v2"),
      medium: keyed(MEDIUM, [draw(3, SMALL), unique(MEDIUM, 1 + MEDIUM / 10)], "v2"),
      big: keyed(N, [draw(4, SMALL), draw(5, MEDIUM), unique(N, 1 + N / 10).replace("7919", "104729")], "v2"),
    },
    questions: {
      q1: "SELECT x.*, y.id4 AS y4, v2 FROM x JOIN small y USING (id1)",
      q2: "SELECT x.*, y.id1 AS y1, y.id4 AS y4, y.id5 AS y5, v2 FROM x JOIN medium y USING (id2)",
      q3: "SELECT x.*, y.id1 AS y1, y.id4 AS y4, y.id5 AS y5, v2 FROM x LEFT JOIN medium y USING (id2)",
      q4: "SELECT x.*, y.id1 AS y1, y.id2 AS y2, y.id4 AS y4, v2 FROM x JOIN medium y USING (id5)",
      q5: "SELECT x.*, y.id1 AS y1, y.id2 AS y2, y.id4 AS y4, y.id5 AS y5, y.id6 AS y6, v2 FROM x JOIN big y USING (id3)",
    },
  },
};

async function medianTime(run) {
  const times = [];
  for (let i = 0; i < Number(flags.runs); i++) {
    const start = performance.now();
    await run();
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** Compares the row count, and the sum and the sum of squares of each measure. */
async function checkAnswer(db, duck, sql) {
  const measures = [...new Set(sql.match(/(?<=AS |, )v\d(?=,| FROM)/g))];
  const digest = `SELECT count(*), ${measures.map((v) => `sum(${v}), sum(${v}::DOUBLE * ${v})`)} FROM`;
  const [ours] = (await db.query(`${digest} (${sql})`)).toRows();
  const [theirs] = (await duck.runAndReadAll(`${digest} answer`)).getRows();
  if (!theirs.every((value, i) => Math.abs(Number(value) - Number(ours[i])) <= 1e-9 * Number(value)))
    throw new Error(`The answers differ: ${sql}\n${ours}\n${theirs}`);
}

const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length).toFixed(2);
const folder = mkdtempSync(join(tmpdir(), "pairql-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

for (const [suite, { tables, questions }] of Object.entries(SUITES)) {
  const duck = await (await DuckDBInstance.create(":memory:")).connect();
  const contexts = [2, 1].map((threads) => ({ threads, db: createContext({ threads }), times: [] }));
  for (const [name, sql] of Object.entries(tables)) {
    const path = join(folder, `${name}.parquet`).replaceAll("'", "''");
    await duck.run(`CREATE TABLE ${name} AS ${sql}; COPY ${name} TO '${path}' (COMPRESSION uncompressed)`);
    await Promise.all(contexts.map(({ db }) => db.query(`CREATE TABLE ${name} AS SELECT * FROM '${path}'`)));
  }
  for (const { threads, db, times } of contexts) {
    await duck.run(`SET threads = ${threads}`);
    const ratios = [];
    for (const [name, sql] of Object.entries(questions)) {
      const theirs = await medianTime(() => duck.run(`CREATE OR REPLACE TEMP TABLE answer AS ${sql}`));
      await checkAnswer(db, duck, sql);
      const ours = await medianTime(() => db.query(sql));
      times.push(ours);
      ratios.push(ours / theirs);
      console.log(
        `${suite} ${name}, ${threads} threads: pairql ${ours.toFixed(0)} ms, DuckDB ${theirs.toFixed(0)} ms, ratio ${(ours / theirs).toFixed(2)}`,
      );
    }
    console.log(`${suite}, ${threads} threads: geometric mean of the ratios ${geometricMean(ratios)}`);
    await db.close();
  }
  console.log(
    `${suite}: two threads are ${geometricMean(contexts[1].times.map((time, i) => time / contexts[0].times[i]))} times as fast as one\n`,
  );
}
