import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { chooser } from "../differential/random.mjs";
import { conf, context, functionsOf, master, runPySpark, scratchFolder } from "./support.ts";

/** pipelines.py has the same steps. */
const STEPS = {
  map: (a, _, fn) => a.map(fn.swapped),
  filter: (a, _, fn) => a.filter(fn.hasEvenValue),
  flatMap: (a, _, fn) => a.flatMap(fn.echoed),
  mapValues: (a, _, fn) => a.mapValues(fn.triple),
  union: (a, b) => a.union(b),
  distinct: (a) => a.distinct(2),
  sortByKey: (a) => a.sortByKey(true, 2),
  reduceByKey: (a, _, fn) => a.reduceByKey(fn.add, 2),
  foldByKey: (a, _, fn) => a.foldByKey(0, fn.larger, 2),
  aggregateByKey: (a, _, fn) => a.aggregateByKey(0, fn.add, fn.add, 2),
  groupByKey: (a, _, fn) => a.groupByKey(2).mapValues(fn.sumOfAll),
  join: (a, b, fn) => a.join(b, 2).mapValues(fn.sumOfSides),
  leftOuterJoin: (a, b, fn) => a.leftOuterJoin(b, 2).mapValues(fn.sumOfSides),
  rightOuterJoin: (a, b, fn) => a.rightOuterJoin(b, 2).mapValues(fn.sumOfSides),
  fullOuterJoin: (a, b, fn) => a.fullOuterJoin(b, 2).mapValues(fn.sumOfSides),
  cogroup: (a, b, fn) => a.cogroup(b, 2).mapValues(fn.sumOfGroups),
  subtractByKey: (a, b) => a.subtractByKey(b, 2),
};

const { random, pick } = chooser(11);
const below = (limit) => Math.floor(random() * limit);
const pairs = (count, keys) => Array.from({ length: count }, () => [below(keys), below(50)]);
/** Each step is the last of one pipeline. */
const pipelines = Object.keys(STEPS).map((last) => ({
  pairs: pairs(below(40), 12),
  others: pairs(8, 16),
  partitions: 1 + below(4),
  steps: [pick(Object.keys(STEPS)), last],
}));

const folder = scratchFolder();
const contexts = { locally: context({ threads: 1 }), "on Spark": context({ spark: { master, conf } }) };
let expected: { partitions: number[][][]; result: number[][] }[];

beforeAll(async () => {
  const [input, output] = [join(folder, "pipelines.json"), join(folder, "results.json")];
  writeFileSync(input, JSON.stringify(pipelines));
  await runPySpark("pipelines.py", input, output);
  expected = JSON.parse(readFileSync(output, "utf8"));
}, 900_000);

const sorted = (result) => result.toSorted(([k1, v1], [k2, v2]) => k1 - k2 || v1 - v2);
const keysOf = (result) => result.map(([key]) => key);

test.each(Object.keys(contexts))("seeded pipelines give PySpark's results and partitions, %s", async (place) => {
  const db = contexts[place];
  for (const [i, { pairs, others, partitions, steps }] of pipelines.entries()) {
    const source = db.parallelize(pairs, partitions);
    const rdd = steps.reduce((rdd, step) => STEPS[step](rdd, db.parallelize(others, 1), functionsOf(db)), source);
    const result = await rdd.collect();
    expect(await source.glom().collect()).toEqual(expected[i].partitions);
    expect(sorted(result), steps.join()).toEqual(sorted(expected[i].result));
    if (steps.at(-1) === "sortByKey") expect(keysOf(result)).toEqual(keysOf(expected[i].result));
  }
});
