// Measures pairql on a Spark cluster of two one-core workers, beside Spark SQL and PySpark's RDD API on the same one.
// Usage: node bench/spark.mjs [q01 q03 …] [--scale N] [--runs N]
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs, promisify } from "node:util";
import { createContext } from "../dist/index.js";
import { startCluster } from "../test/spark/cluster.mjs";
import { filesOf } from "./data.mjs";
import { figure, geometricMean, median, printTimes, ratios, Summary } from "./report.mjs";
import { tpch } from "./workloads.mjs";

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: "string", default: "1" }, runs: { type: "string", default: "3" } },
});
const [SCALE, RUNS, CORES] = [Number(flags.scale), Number(flags.runs), 2];

/** spark_peers.py has these two written with RDDs. */
const BY_HAND = {
  "GROUP BY": "SELECT l_returnflag, l_linestatus, sum(l_extendedprice) FROM lineitem GROUP BY 1, 2",
  join: "SELECT o_orderpriority, sum(l_extendedprice) FROM orders JOIN lineitem ON o_orderkey = l_orderkey GROUP BY 1",
};
/** Nearly every row has a key of its own, so all of them are shuffled. */
const SHUFFLE = `SELECT count(*), max(price) FROM
  (SELECT sum(l_extendedprice) AS price FROM lineitem GROUP BY l_partkey, l_orderkey) keyed`;

async function measure(db, queries) {
  const [times, answers] = [{}, {}];
  for (const [name, sql] of Object.entries(queries)) {
    answers[name] = (await db.query(sql)).toText();
    const taken = [];
    for (let run = 0; run < RUNS; run++) {
      const start = performance.now();
      (await db.query(sql)).toRows();
      taken.push(performance.now() - start);
    }
    times[name] = median(taken);
  }
  return { times, answers };
}

async function shuffledBytes(db, sql) {
  const [[plan]] = (await db.query(`EXPLAIN ANALYZE ${sql}`)).toRows();
  const sizes = [...plan.matchAll(/shuffled [\d,]+ rows? in ([\d.]+) ([kMG]?)B/g)];
  return sizes.reduce((bytes, [, size, unit]) => bytes + size * 1000 ** ["", "k", "M", "G"].indexOf(unit), 0);
}

async function measureOurs({ master, conf }, files, queries) {
  const db = createContext({ spark: { master, conf } });
  try {
    for (const [name, path] of Object.entries(files))
      await db.query(`CREATE VIEW ${name} AS SELECT * FROM '${path.replaceAll("'", "''")}'`);
    const [[rows]] = (await db.query("SELECT count(*) FROM lineitem")).toRows();
    return {
      rows,
      tpch: await measure(db, queries),
      byHand: await measure(db, BY_HAND),
      shuffle: { ms: (await measure(db, { SHUFFLE })).times.SHUFFLE, bytes: await shuffledBytes(db, SHUFFLE) },
      bytesOfAll: await shuffledBytes(db, BY_HAND["GROUP BY"]),
      bytesOfTenth: await shuffledBytes(db, BY_HAND["GROUP BY"].replace("GROUP", "WHERE l_partkey % 10 = 0 GROUP")),
    };
  } finally {
    await db.close();
  }
}

async function measurePeers({ master, conf }, files, queries) {
  const folder = mkdtempSync(join(tmpdir(), "pairql-bench-"));
  const [input, output] = [join(folder, "job.json"), join(folder, "results.json")];
  // Spark SQL's default of 200 partitions would hold it back on two cores.
  const tuned = { ...conf, "spark.sql.shuffle.partitions": CORES, "spark.driver.memory": "2g" };
  const settings = Object.entries(tuned).flatMap((entry) => ["--conf", entry.join("=")]);
  const script = fileURLToPath(new URL("spark_peers.py", import.meta.url));
  try {
    writeFileSync(input, JSON.stringify({ files, queries, runs: RUNS }));
    const args = ["--master", master, ...settings, script, input, output];
    await promisify(execFile)("spark-submit", args, { cwd: folder, maxBuffer: 2 ** 30 });
    return JSON.parse(readFileSync(output, "utf8"));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The rows' count, their text and the sum of each column. Spark SQL rounds quotients of decimals to six places. */
function checkAnswers(ours, theirs, peer) {
  const isNumber = (cell) => Number.isFinite(Number(cell));
  const textOf = (rows) =>
    String(
      rows
        .flat()
        .filter((cell) => !isNumber(cell))
        .sort(),
    );
  const sumOf = (rows, c) => rows.reduce((sum, row) => sum + (isNumber(row[c]) ? Number(row[c]) : 0), 0);
  for (const [name, rows] of Object.entries(theirs.answers)) {
    const own = ours.answers[name];
    const isClose = (_, c) => Math.abs(sumOf(own, c) - sumOf(rows, c)) <= 1e-6 * (own.length + Math.abs(sumOf(own, c)));
    if (own.length !== rows.length || textOf(own) !== textOf(rows) || !(own[0] ?? []).every(isClose))
      throw new Error(`${peer} and pairql disagree on ${name}`);
  }
}

const workload = tpch(SCALE) ?? { tpchScale: SCALE, queries: {} };
const unknown = chosen.find((name) => !(name in workload.queries));
if (unknown) throw new Error(`There is no query ${unknown}. There are: ${Object.keys(workload.queries).join(" ")}`);
const queries = Object.fromEntries(
  Object.entries(workload.queries).filter(([name]) => chosen.length === 0 || chosen.includes(name)),
);
const files = await filesOf(workload, "parquet");

const cluster = await startCluster({ executorMemory: "3g" });
Object.assign(process.env, cluster.env);
const ours = await measureOurs(cluster, files, queries);
const peers = await measurePeers(cluster, files, queries);
cluster.stop();

const summary = new Summary();
if (Object.keys(queries).length > 0) {
  checkAnswers(ours.tpch, peers["Spark SQL"], "Spark SQL");
  printTimes(`TPC-H at scale ${SCALE} on Spark`, { pairql: ours.tpch, "Spark SQL": peers["Spark SQL"] });
  summary.cost("TPC-H, time over Spark SQL's", geometricMean(ratios(ours.tpch, peers["Spark SQL"])));
}
checkAnswers(ours.byHand, peers["PySpark RDD"], "PySpark");
printTimes("Beside PySpark's RDD API", { pairql: ours.byHand, "PySpark RDD": peers["PySpark RDD"] });
for (const [name, ms] of Object.entries(ours.byHand.times))
  summary.gain(`${name}, speed over PySpark's RDD API`, peers["PySpark RDD"].times[name] / ms);
summary.cost("Shuffled bytes of a GROUP BY, all rows over a tenth", ours.bytesOfAll / ours.bytesOfTenth);
summary.print();

// Both include the cost of starting the tasks, so they err on the high side.
const perRow = (1e6 * CORES * ours.byHand.times["GROUP BY"]) / ours.rows;
const perByte = (1e6 * CORES * ours.shuffle.ms) / ours.shuffle.bytes;
console.log(`\nCore time: ${figure(perRow)} ns a row scanned and combined, ${figure(perByte)} ns a byte shuffled`);
console.log(`The shuffle moved ${figure(ours.shuffle.bytes / ours.rows)} bytes a row`);
