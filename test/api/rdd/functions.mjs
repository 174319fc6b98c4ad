// What the tests hand to db.fromModule.
import { existsSync, writeFileSync } from "node:fs";
import { threadId } from "node:worker_threads";

export const thread = () => threadId;
export const withThread = (item) => [item, threadId];
export const withRandom = (item) => [item, threadId, Math.random()];
export const isOnSameThread = ([, id]) => id === threadId;
export const add = (a, b) => a + b;
export const double = (n) => n * 2;
export const byParity = (n) => n % 2;
export const words = (line) => line.split(" ");
export const withOne = (word) => [word, 1];
export const sumAndThread = ([a, b]) => [a + b, threadId];
export const giveFunction = () => () => {};
export const exit = () => process.exit(3);
export const addTo = (tally, n) => tally.add(n);

export function failOnThree(n) {
  if (n === 3) throw Object.assign(new RangeError("no threes"), { item: n });
  return n;
}

export function slowly(n) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  return n;
}

export const setOf = (value) => new Set([value]);
export const addToSet = (set, value) => set.add(value);
export const mergeSets = (a, b) => new Set([...a, ...b]);
export const sizeOf = (set) => set.size;

export default (n) => -n;

export const textOf = (item) => `${item.id}`;
export const toUrl = (n) => ({ links: [new URL(`https://example.com/${n}`)] });
export const addLater = async (a, b) => a + b;

export function* endless() {
  for (let n = 0; ; n++) yield n;
}

/** 100 kB that no other string shares. */
export const longText = (n) => Buffer.alloc(100_000, 65 + (n % 26)).toString("latin1");

const SHARED = { text: longText(0) };
export const withShared = (n) => [n, SHARED];

export const sumsOfSides = (...sides) => [sides.map((items) => [...items].reduce(add, 0))];
export const concatenate = (a, b) => `${a}${b}`;

export const lookUp = (table, key) => table.value.get(key);
export const readValue = (variable) => variable.value;

const copies = new Set();
/** How many copies of the value this thread has met. */
export const countCopies = ({ value }) => copies.add(value).size;

export function counted(total, item) {
  total.add(item);
  return item;
}

/** Adds, and then ends its thread, unless the file says that one has ended already. */
export function countedAndDying(total, path, item) {
  total.add(1);
  if (existsSync(path)) return item;
  writeFileSync(path, "");
  process.exit(3);
}
