import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { FUNCTIONS } from "./rdd/support.ts";

const LIMIT = expect.stringMatching(/^LIMIT: .* heap of 64 MB\. .*--max-old-space-size$/);

/** What each action comes to, one after another in a process with a small heap. They travel there as text. */
async function outcomesOf(actions, options = {}) {
  const script = `
    import { createContext } from "${new URL("../../dist/index.js", import.meta.url)}";
    import * as local from "${FUNCTIONS}";
    const db = createContext(${JSON.stringify({ threads: 2, ...options })});
    const remote = (name) => db.fromModule(new URL("${FUNCTIONS}"), name);
    const numbers = (length, partitions) => db.parallelize(Array.from({ length }, (_, n) => n), partitions);
    const outcomes = [];
    for (const action of [${actions.join()}])
      outcomes.push(await action({ db, local, remote, numbers }).then((r) => r.length ?? r, (e) => e.code + ": " + e.message));
    console.log(JSON.stringify(outcomes));
    await db.close();`;
  const flags = ["--max-old-space-size=64", "--input-type=module", "--eval", script];
  return JSON.parse((await promisify(execFile)(process.execPath, flags)).stdout);
}

test("an RDD that outgrows the heap fails with LIMIT", async () => {
  const actions = [
    ({ numbers }) =>
      numbers(20_000)
        .keyBy((n) => n % 2)
        .join(numbers(20_000).keyBy((n) => n % 2))
        .collect(),
    ({ numbers, local }) => numbers(1).flatMap(local.endless).take(1e9),
    ({ numbers, local }) => numbers(2000).map(local.longText).cache().count(),
    ({ numbers, local }) => numbers(1000, 1).map(local.longText).glom().count(),
    ({ numbers, local }) =>
      numbers(1000)
        .keyBy(() => 1)
        .mapValues(local.longText)
        .groupByKey()
        .count(),
    ({ numbers }) =>
      numbers(1)
        .flatMap(function* () {
          for (let n = 0; n < 530_000; n++) yield [n, n];
        })
        .collectAsMap(),
  ];
  const afterwards = ({ numbers }) => numbers(3).collect();
  expect(await outcomesOf([...actions, afterwards])).toEqual([...actions.map(() => LIMIT), 3]);
  expect(await outcomesOf([actions[0]], { memoryLimit: "1GB" })).toEqual([LIMIT]);
});

test("items from workers have to fit their heap and the caller's", async () => {
  const outcomes = await outcomesOf([
    ({ numbers, remote }) => numbers(2000, 1).map(remote("longText")).collect(),
    ({ numbers, remote }) => numbers(2000, 20).map(remote("longText")).collect(),
    ({ numbers, remote }) => numbers(1000, 4).map(remote("longText")).glom().collect(),
    ({ numbers, remote }) => numbers(2000).map(remote("withShared")).collect(),
  ]);
  expect(outcomes).toEqual([LIMIT, LIMIT, LIMIT, 2000]);
});

test("a result that outgrows the heap as rows fails with LIMIT, and can be had in other ways", async () => {
  const outcomes = await outcomesOf([
    async ({ db }) => (await db.query("FROM range(5000000)")).toArray(),
    async ({ db }) => (await db.query("SELECT range(100) FROM range(100000)")).toRows(),
    async ({ db }) => (await db.query("SELECT repeat('x', 100000) || range FROM range(700)")).toText(),
    async ({ db }) => (await db.query("SELECT repeat('x', 100000) || range FROM range(700)")).toCsv().size > 7e7,
    async ({ db }) => (await db.query("FROM range(5000000)")).slice(0, 1000).toArray(),
  ]);
  expect(outcomes).toEqual([LIMIT, LIMIT, LIMIT, true, 1000]);
});

test("what fits is not refused for the garbage of earlier results, nor for text that rows share", async () => {
  const most = async ({ db }) => (await db.query("FROM range(500000)")).toArray();
  const repeated = async ({ db }) => (await db.query("SELECT repeat('x', 100000) FROM range(5000)")).toRows();
  expect(await outcomesOf([most, most, most, repeated])).toEqual([500_000, 500_000, 500_000, 5000]);
});

test("a function is not computed for the values of rows that a filter has dropped", async () => {
  const outcomes = await outcomesOf([
    ({ db }) =>
      db.query("CREATE TABLE t AS SELECT if(range = 5, 7000, range % 3) AS n FROM range(50000)").then(() => 0),
    async ({ db }) =>
      (
        await db.query("SELECT max(length(lpad('', n::INT, 'é') || repeat('abcdefghij', n))) FROM t WHERE n < 3")
      ).toRows()[0][0],
    async ({ db }) => (await db.query("SELECT max(len(range(n))) FROM t WHERE n < 3")).toRows()[0][0],
  ]);
  expect(outcomes).toEqual([0, 22, 2]);
});
