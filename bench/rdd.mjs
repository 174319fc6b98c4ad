// Measures RDDs of JavaScript values: reduceByKey against a hand-written loop, and module functions on two threads.
// Usage: node bench/rdd.mjs [pairs]
import { createContext } from "../dist/index.js";

const PAIRS = Number(process.argv[2] ?? 5_000_000);
const RUNS = 5;
const KEYS = [
  ["100 strings", 100, (n) => `key${n}`],
  ["100,000 strings", 100_000, (n) => `key${n}`],
  ["1,000,000 strings", 1_000_000, (n) => `key${n}`],
  ["100,000 small integers", 100_000, (n) => n],
  ["100,000 large integers", 100_000, (n) => n * 7919 + 1e8],
];

/** The median time of each contender, in ms. They take turns, so that a busy moment hits all alike. */
async function race(...contenders) {
  const times = contenders.map(() => []);
  for (let run = 0; run < RUNS; run++) {
    const answers = new Set();
    for (const [i, contender] of contenders.entries()) {
      const start = performance.now();
      const answer = await contender();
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

function randomPairs(keyCount, keyFor) {
  const keys = Array.from({ length: keyCount }, (_, n) => keyFor(n));
  let seed = 1;
  return Array.from({ length: PAIRS }, (_, i) => {
    seed = (seed * 48271) % 2147483647;
    return [keys[seed % keyCount], i % 10];
  });
}

console.log(
  `reduceByKey over ${PAIRS.toLocaleString("en-US")} pairs, from parallelize to collect (target: at most 1.5x)`,
);
const db = createContext();
for (const [name, keyCount, keyFor] of KEYS) {
  const pairs = randomPairs(keyCount, keyFor);
  const [byHand, byRdd] = await race(
    () => sumByHand(pairs),
    () =>
      db
        .parallelize(pairs)
        .reduceByKey((a, b) => a + b)
        .collect(),
  );
  console.log(
    `  ${name.padEnd(24)} Map ${byHand.toFixed(0)} ms, RDD ${byRdd.toFixed(0)} ms: ${(byRdd / byHand).toFixed(2)}x`,
  );
}

console.log("A CPU-heavy module function (target: at least 1.6x as fast on two threads)");
const starts = Array.from({ length: 64 }, (_, i) => i * 100_000);
const countingPrimes = (threads) => {
  const context = createContext({ threads });
  const countPrimes = context.fromModule(new URL("../examples/primes.mjs", import.meta.url), "countPrimesFrom");
  const counts = context.parallelize(starts, 32).map(countPrimes);
  return async () => [...(await counts.collect()).entries()];
};
const [one, two] = await race(countingPrimes(1), countingPrimes(2));
console.log(`  one thread ${one.toFixed(0)} ms, two threads ${two.toFixed(0)} ms: ${(one / two).toFixed(2)}x`);
