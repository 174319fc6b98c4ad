// Measures RDDs of JavaScript values: reduceByKey against a hand-written loop, and module functions on two threads.
import { createContext } from "../dist/index.js";
import { geometricMean, printTimes, ratios } from "./report.mjs";

const RUNS = 5;
const KEYS = [
  ["100 strings", 100, (n) => `key${n}`],
  ["100,000 strings", 100_000, (n) => `key${n}`],
  ["1,000,000 strings", 1_000_000, (n) => `key${n}`],
  ["100,000 small integers", 100_000, (n) => n],
  ["100,000 large integers", 100_000, (n) => n * 7919 + 1e8],
];

/** The median time of each variant, in ms. They take turns, so that a busy moment hits all alike. */
async function race(...variants) {
  const times = variants.map(() => []);
  for (let run = 0; run < RUNS; run++) {
    const answers = new Set();
    for (const [i, variant] of variants.entries()) {
      const start = performance.now();
      const answer = await variant();
      times[i].push(performance.now() - start);
      answers.add(checksum(answer));
    }
    if (answers.size > 1) throw new Error("The answers differ");
  }
  return times.map((runs) => runs.sort((a, b) => a - b)[RUNS >> 1]);
}

const checksum = (pairs) => `${pairs.length} ${pairs.reduce((total, [, sum]) => total + sum * sum, 0)}`;

function sumByHand(pairs) {
  const sums = new Map();
  for (let i = 0; i < pairs.length; i++) sums.set(pairs[i][0], (sums.get(pairs[i][0]) ?? 0) + pairs[i][1]);
  return [...sums];
}

function randomPairs(length, keyCount, keyFor) {
  const keys = Array.from({ length: keyCount }, (_, n) => keyFor(n));
  let seed = 1;
  return Array.from({ length }, (_, i) => {
    seed = (seed * 48271) % 2147483647;
    return [keys[seed % keyCount], i % 10];
  });
}

export async function measureRdds(summary, pairCount) {
  const db = createContext({ threads: 2 });
  const [pairql, loop] = [{ times: {} }, { times: {} }];
  for (const [name, keyCount, keyFor] of KEYS) {
    const pairs = randomPairs(pairCount, keyCount, keyFor);
    const summed = () => db.parallelize(pairs).reduceByKey((a, b) => a + b);
    [loop.times[name], pairql.times[name]] = await race(
      () => sumByHand(pairs),
      () => summed().collect(),
    );
  }
  printTimes("reduceByKey, from parallelize to collect", { pairql, "Map loop": loop });
  summary.cost("reduceByKey: a Map loop", geometricMean(ratios(pairql, loop)));

  const starts = Array.from({ length: 64 }, (_, i) => i * 100_000);
  const countingPrimes = (threads) => {
    const context = createContext({ threads });
    const countPrimes = context.fromModule(new URL("../examples/primes.mjs", import.meta.url), "countPrimesFrom");
    const counts = context.parallelize(starts, 32).map(countPrimes);
    return async () => [...(await counts.collect()).entries()];
  };
  const [one, two] = await race(countingPrimes(1), countingPrimes(2));
  summary.gain("A CPU-heavy module function: one thread over two", one / two);
}
