// Functions for threads.mjs. They are in a module of their own, so that worker threads can import them.

/** @param {number} n */
export function isPrime(n) {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

/** @param {number} start The first of the 100,000 numbers to look at. */
export function countPrimesFrom(start) {
  let count = 0;
  for (let n = start; n < start + 100_000; n++) if (isPrime(n)) count++;
  return count;
}
