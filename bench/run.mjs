// Measures pairql beside its peers. Usage: npm run bench -- [suite …] [--rows N] [--runs N] [--chart FILE]
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { drawChart } from "./chart.mjs";
import { filesOf } from "./data.mjs";
import { agree } from "./digest.mjs";
import { measureLiveQueries } from "./live.mjs";
import { measureRdds } from "./rdd.mjs";
import { geometricMean, printTimes, ratios, Summary } from "./report.mjs";
import { starSchema } from "./star-schema.mjs";
import { threadGains } from "./threads.mjs";
import { webLog } from "./web-log.mjs";
import * as workloads from "./workloads.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rows: { type: "string", default: "1e7" },
    runs: { type: "string", default: "3" },
    chart: { type: "string" },
  },
});
const ROWS = Number(flags.rows);
const script = (name) => fileURLToPath(new URL(name, import.meta.url));
const runScript = (name, ...args) =>
  execFileSync(process.execPath, [script(name), ...args.map(String)], { stdio: "inherit" });
const FAMILIES = { "group-by": workloads.groupBy, join: workloads.joins };
const h2o = (family, rows = ROWS) => ({ ...FAMILIES[family](rows), family });
const only = (workload, isKept) => ({
  ...workload,
  queries: Object.fromEntries(Object.entries(workload.queries).filter(([name]) => isKept(name))),
});

const measured = new Map();

/** A measurement that several suites need is made once. Every answer is checked against pairql's on two threads. */
async function measure(engine, workload, settings = {}) {
  const format = workload.staysIn ?? (engine === "DuckDB-Wasm" ? "csv" : "parquet");
  const job = {
    engine,
    threads: 2,
    runs: Number(flags.runs),
    ...workload,
    ...settings,
    files: await filesOf(workload, format),
  };
  const key = JSON.stringify(job);
  if (measured.has(key)) return measured.get(key);
  const child = fork(script("measure.mjs"), { execArgv: ["--max-old-space-size=8192", "--expose-gc"] });
  child.send(job);
  const [result] = await Promise.race([once(child, "message"), once(child, "exit")]);
  if (!result?.times) throw new Error(`${engine} failed`);
  measured.set(key, result);
  const reference = await measure("pairql", workload);
  for (const [name, digest] of Object.entries(result.digests))
    if (!agree(digest, reference.digests[name]))
      throw new Error(`${engine} differs on ${name}:\n${digest}\n${reference.digests[name]}`);
  return result;
}

const summary = new Summary();
const firstRuns = ({ firstTimes }) => ({ times: firstTimes });

async function besideDuckDb(title, workload, more = {}) {
  const [ours, theirs] = [await measure("pairql", workload), await measure("DuckDB", workload)];
  const first = { "pairql, first run": firstRuns(ours), "DuckDB, first run": firstRuns(theirs) };
  printTimes(title, { pairql: ours, DuckDB: theirs, ...more, ...first });
  const each = ratios(ours, theirs);
  return {
    ours,
    mean: geometricMean(each),
    first: geometricMean(ratios(...Object.values(first))),
    worst: Math.max(...each),
    memory: ours.peakMegabytes / theirs.peakMegabytes,
  };
}

async function besideDuckDbAndPolars(title, workload) {
  const Polars = await measure("Polars", workload);
  const { ours, mean, first, worst, memory } = await besideDuckDb(title, workload, { Polars });
  summary.cost(`${title}: DuckDB`, mean);
  summary.cost(`${title}, first runs: DuckDB`, first);
  summary.cost(`${title}, worst query: DuckDB`, worst);
  summary.cost(`${title}, peak memory: DuckDB`, memory);
  summary.cost(`${title}: Polars`, geometricMean(ratios(ours, Polars)));
}

const SUITES = {
  "group-by": () => besideDuckDbAndPolars("H2O group-by", h2o("group-by")),
  join: () => besideDuckDbAndPolars("H2O join", h2o("join")),
  "web-log": () => besideDuckDbAndPolars("Web log", webLog(ROWS / 2)),
  star: () => besideDuckDbAndPolars("Star schema", starSchema(ROWS / 2)),

  async threads() {
    const byTitle = {
      "H2O group-by": h2o("group-by"),
      "Web log": webLog(ROWS / 2),
      "Star schema": starSchema(ROWS / 2),
    };
    for (const [title, workload] of Object.entries(byTitle)) {
      const gains = await threadGains(`${title}, by turns`, workload);
      summary.gain(`${title}: one thread over two`, geometricMean(gains));
      summary.gain(`${title}, least gain: one thread over two`, Math.min(...gains));
    }
  },

  async tpch() {
    const workload = workloads.tpch(ROWS / 1e7);
    if (!workload) return console.log("\nTPC-H is left out: its queries are not in ../shared/conformance.");
    const { mean, first, worst, memory } = await besideDuckDb("TPC-H", workload);
    summary.cost("TPC-H: DuckDB", mean);
    summary.cost("TPC-H, first runs: DuckDB", first);
    summary.cost("TPC-H, worst query: DuckDB", worst);
    summary.cost("TPC-H, peak memory: DuckDB", memory);
  },

  async files() {
    for (const [format, name] of [
      ["csv", "CSV"],
      ["parquet", "Parquet"],
    ]) {
      const { mean } = await besideDuckDb(`GROUP BY from ${name}`, workloads.fromFile(ROWS, format));
      summary.cost(`GROUP BY from ${name}: DuckDB`, mean);
    }
  },

  async sort() {
    const { worst } = await besideDuckDb("ORDER BY and count(DISTINCT)", workloads.sortAndDistinct(ROWS));
    summary.cost("ORDER BY and count(DISTINCT), worst: DuckDB", worst);
  },

  async shapes() {
    const { mean, worst } = await besideDuckDb("Other shapes of data", workloads.shapes(ROWS));
    summary.cost("Other shapes of data: DuckDB", mean);
    summary.cost("Other shapes of data, worst: DuckDB", worst);
  },

  async wasm() {
    // DuckDB-Wasm fails on the joins at full size.
    for (const [family, rows] of [
      ["group-by", ROWS],
      ["join", ROWS / 10],
    ]) {
      const ours = await measure("pairql", h2o(family, rows), { threads: 1 });
      const theirs = await measure("DuckDB-Wasm", h2o(family, rows), { threads: 1 });
      printTimes(`H2O ${family}, ${rows / 1e6} M rows, one thread`, { pairql: ours, "DuckDB-Wasm": theirs });
      summary.cost(`H2O ${family}, one thread, worst: DuckDB-Wasm`, Math.max(...ratios(ours, theirs)));
    }
  },

  async javascript() {
    const each = { AlaSQL: [], Arquero: [] };
    for (const family of Object.keys(FAMILIES)) {
      const workload = h2o(family, ROWS / 10);
      const pairql = await measure("pairql", workload, { threads: 1, gives: "objects" });
      const Arquero = await measure("Arquero", workload);
      const AlaSQL = await measure("AlaSQL", workload, {
        queries: only(workload, (name) => name !== "q8").queries,
      });
      printTimes(`H2O ${family}, a tenth of the rows, one thread, to objects`, { pairql, Arquero, AlaSQL });
      for (const [peer, theirs] of Object.entries({ AlaSQL, Arquero })) each[peer].push(...ratios(pairql, theirs));
    }
    for (const [peer, all] of Object.entries(each))
      summary.cost(`H2O, a tenth of the rows: ${peer}`, geometricMean(all));
  },

  async objects() {
    const workload = h2o("group-by", ROWS / 10);
    const settings = {
      threads: 1,
      fromObjects: true,
      queries: only(workload, (name) => /^q[1-5]$/.test(name)).queries,
    };
    const columns = {};
    for (const engine of ["pairql", "Arquero", "AlaSQL"]) columns[engine] = await measure(engine, workload, settings);
    printTimes("Objects in and objects out, loading included", columns);
    for (const peer of ["AlaSQL", "Arquero"])
      summary.cost(`Objects in and out: ${peer}`, geometricMean(ratios(columns.pairql, columns[peer])));
  },

  async small() {
    const workload = only(h2o("group-by", 100), (name) => /^q[1-5]$/.test(name));
    const { mean } = await besideDuckDb("Queries over 100 rows", { ...workload, runs: 1001, gives: "rows" });
    summary.cost("A query over 100 rows: DuckDB", mean);
  },

  async start() {
    const times = { pairql: [], DuckDB: [] };
    for (let run = 0; run < 11; run++) {
      for (const [engine, list] of Object.entries(times)) {
        const start = performance.now();
        const answer = execFileSync(process.execPath, [script("first-answer.mjs"), engine], { encoding: "utf8" });
        list.push(performance.now() - start);
        if (answer.trim() !== "a,3") throw new Error(`${engine} answered ${answer}`);
      }
    }
    const [pairql, DuckDB] = Object.values(times).map((list) => ({
      times: { "first answer": list.sort((a, b) => a - b)[5] },
    }));
    printTimes("From the start of the process", { pairql, DuckDB });
    summary.cost("Process start to first answer: DuckDB", ratios(pairql, DuckDB)[0]);
  },

  live: () => measureLiveQueries(summary, ROWS),
  rdd: () => measureRdds(summary, ROWS / 2),

  // These are programs of their own, and print their own figures.
  stalls: () => runScript("stalls.mjs", "--rows", ROWS),
  memory: () => runScript("memory.mjs", "--scale", ROWS / 1e7),
  spark: () => runScript("spark.mjs", "--scale", ROWS / 1e7),
};

for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
  if (!Object.hasOwn(SUITES, name))
    throw new Error(`There is no suite "${name}". There are: ${Object.keys(SUITES).join(", ")}`);
  try {
    await SUITES[name]();
  } catch (error) {
    // The other suites' measurements took too long to throw away.
    console.error(`\nThe suite "${name}" failed:`, error);
    process.exitCode = 1;
  }
}
summary.print();
if (flags.chart) writeFileSync(flags.chart, drawChart(summary.results.filter((result) => result.isCost)));
