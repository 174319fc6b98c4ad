// Functions that are named by module and export run on the worker threads, in an RDD and in SQL.
import { createContext } from "pairql";

const db = createContext({ threads: 2 });
const primes = new URL("./primes.mjs", import.meta.url);

/** @type {typeof import("./primes.mjs").countPrimesFrom} */
const countPrimesFrom = db.fromModule(primes, "countPrimesFrom");
const starts = Array.from({ length: 10 }, (_, i) => i * 100_000);
const count = await db
  .parallelize(starts, 10)
  .map(countPrimesFrom)
  .reduce((a, b) => a + b);
console.log(count, "primes below a million");

db.registerFunction("is_prime", db.fromModule(primes, "isPrime"), { returns: "BOOLEAN" });
const result = await db.query("SELECT max(n) FROM range(1000) t(n) WHERE is_prime(n)");
console.log(result.toRows()[0][0], "is the largest below a thousand");
