import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { createContext } from "../../dist/index.js";
import { freePort } from "./cluster.mjs";

const home = mkdtempSync(join(tmpdir(), "pairql-spark-home-"));
afterAll(() => rmSync(home, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

/** A spark-submit that does only this. */
function submitting(script) {
  mkdirSync(join(home, "bin"), { recursive: true });
  writeFileSync(join(home, "bin/spark-submit"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv("SPARK_HOME", home);
}

async function failureOf(work, options = {}) {
  const db = createContext({ spark: { master: "local" }, ...options });
  const { code, reason } = await work(db).catch((error) => error);
  await db.close();
  return `${code}: ${reason}`;
}

const selectOne = (db) => db.query("SELECT 1");

test.each([
  ["spark://host:7077", /must name a master/],
  [{ master: "--help" }, /must name a master/],
  [{ master: "local", config: {} }, /"config" is not supported/],
  [{ master: "local", conf: { "executor.memory": "4g" } }, /no Spark setting/],
  [{ master: "local", conf: { "spark.cores.max": "many" } }, /whole number/],
])("the option %j is refused", (spark, message) => {
  expect(() => createContext({ spark })).toThrow(message);
});

test("a missing spark-submit says how to get one", async () => {
  vi.stubEnv("SPARK_HOME", "");
  vi.stubEnv("PATH", home);
  expect(await failureOf(selectOne)).toMatch(/^IO: .*pip install pyspark/);
  vi.stubEnv("SPARK_HOME", join(home, "elsewhere"));
  expect(await failureOf(selectOne)).toMatch(/^IO: .*has no bin\/spark-submit/);
});

test("a master that does not answer is named", async () => {
  submitting("exit 0");
  const master = `spark://127.0.0.1:${await freePort()}`;
  expect(await failureOf(selectOne, { spark: { master } })).toContain(`the master ${master} does not answer`);
});

test("what a failing spark-submit prints is reported", async () => {
  submitting("echo 'JAVA_HOME is not set' >&2; exit 1");
  expect(await failureOf(selectOne)).toMatch(/^IO: Cannot start Spark: Java was not found/);
  submitting("echo 'Error: Invalid heap size' >&2; exit 1");
  expect(await failureOf(selectOne)).toBe("IO: Cannot start Spark: Error: Invalid heap size");
});

test("a start that hangs can be cancelled, and is given up in time", async () => {
  submitting("sleep 600");
  expect(await failureOf((db) => db.query("SELECT 1", [], { timeout: 200 }))).toMatch(/^CANCELLED/);
  const spark = { master: "local", conf: { "spark.pairql.startTimeout": 0.2 } };
  expect(await failureOf(selectOne, { spark })).toMatch(/gave no executor within 0.2 s/);
});

test("a closure is refused, with the way out, before Spark starts", async () => {
  const refusal = /^UNSUPPORTED: .*db\.fromModule/;
  const doubled = (db) => db.parallelize([1]).map((n) => 2 * n);
  expect(await failureOf((db) => doubled(db).repartition(2).collect())).toMatch(refusal);
  const partitioner = { numPartitions: 2, getPartition: () => 0 };
  expect(
    await failureOf((db) =>
      db
        .parallelize([[1, 1]])
        .partitionBy(partitioner)
        .count(),
    ),
  ).toMatch(refusal);
  const inSql = (db) => {
    db.registerFunction("twice", (n) => 2 * n, { returns: "INTEGER" });
    return db.query("SELECT twice(1)");
  };
  expect(await failureOf(inSql)).toMatch(refusal);
});

test("COPY heeds fileAccess", async () => {
  const copy = (db) => db.query(`COPY (SELECT 1) TO '${join(home, "out.parquet")}'`);
  expect(await failureOf(copy, { fileAccess: false })).toMatch(/fileAccess does not allow it/);
});

test("plans are cut for the cluster, and EXPLAIN needs none", async () => {
  const db = createContext({ threads: 1, spark: { master: "spark://host:7077", conf: { "spark.cores.max": 100 } } });
  expect(await db.explain("SELECT sum(i) FROM range(10000000) r(i)")).toContain("Stage 1, 100 partitions");
  expect(await db.explain("SELECT sum(i) FROM range(1000000000) r(i)")).toContain("Stage 1, 250 partitions");
});
