// Runs one workload on one engine. Each has a process of its own, so that its memory and its start are its own.
import { utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { ENGINES, Refusal } from "./engines.mjs";
import { median } from "./report.mjs";

/** A query that takes longer than this is run only once more. */
const SLOW_MS = 2500;
/** A quick query is run more often, since a few of its runs say more about the machine than about the engine. */
const [LEAST_MS, MAX_RUNS] = [2000, 11];

/** After a run this long, its result may be large. */
const LARGE_MS = 50;

/** Makes files look new, so that no engine can use what it has learnt of them, such as a CSV file's types. */
async function touch(paths) {
  for (const path of paths) utimesSync(path, new Date(), new Date());
  // pairql takes another path for a file that may still be changing.
  await sleep(50);
}

/** The time of the first run, and the median of the later ones. */
async function timesOf(run, { runs, staysIn, files }) {
  const times = [];
  const isEnough = () => times.length > runs && (times.length > MAX_RUNS || times.reduce((a, b) => a + b) > LEAST_MS);
  while (!isEnough() && !(times.length >= 2 && times.at(-1) > SLOW_MS)) {
    if (staysIn) await touch(Object.values(files));
    const start = performance.now();
    await run();
    times.push(performance.now() - start);
    if (times.at(-1) < LARGE_MS) continue;
    // DuckDB's results lie outside the heap, where V8 would let them pile up.
    globalThis.gc();
    await sleep(1);
  }
  return [times[0], median(times.slice(1))];
}

// Node would print the source line, which in a minified engine is most of the engine.
process.on("unhandledRejection", (error) => {
  console.error(String(error));
  process.exit(1);
});

process.once("message", async (job) => {
  const engine = await ENGINES[job.engine](job);
  for (const [name, path] of Object.entries(job.files)) await engine.load(name, path);
  const [firstTimes, times, digests] = [{}, {}, {}];
  const queries = Object.entries(job.queries).map(([name, sql]) => [name, sql, `${job.family} ${name}`]);
  for (const [name, sql, label] of queries) {
    try {
      [firstTimes[name], times[name]] = await timesOf(() => engine.run(sql, label), job);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      console.error(`${job.engine} cannot run "${name}": ${error.message.split("\n")[0]}`);
    }
  }
  const peakMegabytes = process.resourceUsage().maxRSS / 1024;
  for (const [name, sql, label] of queries) if (name in times) digests[name] = await engine.digest(sql, label);
  process.send({ firstTimes, times, digests, peakMegabytes }, () => process.exit());
});
