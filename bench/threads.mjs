// What a second thread gains. The two contexts take turns, since a shared machine's speed drifts by as much as the gain.
import { createContext } from "../dist/index.js";
import { filesOf, quoted } from "./data.mjs";
import { median, printTimes, ratios } from "./report.mjs";

const RUNS = 5;

/** For each query, its time on one thread over that on two. */
export async function threadGains(title, workload) {
  const sides = [1, 2].map((threads) => ({ db: createContext({ threads }), times: {} }));
  for (const [name, path] of Object.entries(await filesOf(workload, "parquet")))
    for (const { db } of sides) await db.query(`CREATE TABLE ${name} AS FROM ${quoted(path)}`);
  for (const [name, sql] of Object.entries(workload.queries)) {
    const taken = sides.map(() => []);
    for (let run = 0; run < RUNS; run++) {
      for (const [s, { db }] of sides.entries()) {
        const start = performance.now();
        await db.query(sql);
        taken[s].push(performance.now() - start);
      }
    }
    for (const [s, { times }] of sides.entries()) times[name] = median(taken[s]);
  }
  for (const { db } of sides) await db.close();
  printTimes(title, { "1 thread": sides[0], "2 threads": sides[1] });
  return ratios(...sides);
}
