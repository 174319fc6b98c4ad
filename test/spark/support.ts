import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, inject } from "vitest";
import { createContext } from "../../dist/index.js";
import { QUICK_JVM } from "./cluster.mjs";

const cluster = inject("cluster");
Object.assign(process.env, cluster.env);

export const { master } = cluster;

export const conf = {
  ...cluster.conf,
  "spark.driver.extraJavaOptions": QUICK_JVM,
  "spark.executor.extraJavaOptions": QUICK_JVM,
  "spark.pairql.startTimeout": "600",
};

/** Runs a PySpark program of this folder, without the cluster. */
export async function runPySpark(program, ...args) {
  const settings = Object.entries(conf).flatMap((entry) => ["--conf", entry.join("=")]);
  const all = ["--master", "local[2]", ...settings, `test/spark/${program}`, ...args];
  await promisify(execFile)("spark-submit", all, { maxBuffer: 2 ** 28 });
}

/** A context that is closed when the file's tests have run. */
export function context(options = {}) {
  const db = createContext(options);
  afterAll(() => db.close());
  return db;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "pairql-spark-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The exports of functions.mjs, as they travel. */
export const functionsOf = (db) =>
  new Proxy({}, { get: (_, name) => db.fromModule(new URL("./functions.mjs", import.meta.url), name) });

/** Doubles to twelve digits, since the order of a sum may differ, and all else as exact text. */
export async function answer(db, sql) {
  const result = await db.query(sql);
  const isDouble = result.columns.map(({ type }) => type === "DOUBLE");
  const rounded = (text, c) =>
    isDouble[c] && Number.isFinite(Number(text ?? "-")) ? Number(text).toPrecision(12) : text;
  return { columns: result.columns, rows: result.toText().map((row) => row.map(rounded)) };
}
