// What the tests hand to db.fromModule. pipelines.py has the twins of the first group.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";

export const add = (a, b) => a + b;
export const larger = (a, b) => Math.max(a, b);
export const triple = (n) => 3 * n;
export const swapped = ([key, value]) => [value % 7, key];
export const hasEvenValue = ([, value]) => value % 2 === 0;
export const echoed = ([key, value]) => Array.from({ length: value % 3 }, (_, i) => [key + i, value]);
export const sumOfAll = (values) => values.reduce(add, 0);
export const sumOfSides = ([left, right]) => (left ?? 100) + (right ?? 200);
export const sumOfGroups = ([left, right]) => sumOfAll(left) + 2 * sumOfAll(right);

export const words = (line) => line.split(" ");
export const withOne = (word) => [word, 1];
export const byParity = (n) => n % 2;
export const giveFunction = () => () => {};
export const withRandom = (item) => [item, Math.random()];
export const setOf = (value) => new Set([value]);
export const addToSet = (set, value) => set.add(value);
export const mergeSets = (a, b) => new Set([...a, ...b]);
export const sizeOf = (set) => set.size;
export const exit = () => process.exit(3);

export function talkativeProcessId() {
  console.log("This must not end up among the blocks");
  return process.pid;
}

export function failOnThree(n) {
  if (n === 3) throw new RangeError("no threes");
  return n;
}

/** Notes its process in a file, and never returns. */
export function hang(path) {
  writeFileSync(path, String(process.pid));
  for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

/** The first call of all makes the file, and kills the executor that this process descends from. */
export function killExecutorOnce(value, path) {
  try {
    writeFileSync(path, "", { flag: "wx" });
  } catch {
    return value;
  }
  for (let pid = process.ppid; pid > 1; ) {
    const line = execFileSync("ps", ["-ww", "-o", "ppid=,args=", "-p", String(pid)], { encoding: "utf8" });
    if (line.includes("CoarseGrainedExecutorBackend")) {
      writeFileSync(path, "killed");
      process.kill(pid, "SIGKILL");
      break;
    }
    pid = Number.parseInt(line, 10);
  }
  return value;
}

export const lookUp = (table, key) => table.value.get(key);
export const countSides = (...sides) => [sides.map((items) => [...items].length)];
export const addAll = (total, items) => total.add(sumOfAll([...items]));

/** Adds, and in the first call of all then ends its process, so that Spark tries the task again. */
export function countedAndDying(total, path, item) {
  total.add(item);
  try {
    writeFileSync(path, "", { flag: "wx" });
  } catch {
    return item;
  }
  process.exit(3);
}
