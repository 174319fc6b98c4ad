import fs, { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { answer, conf, context, functionsOf, master, scratchFolder } from "./support.ts";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const local = context({ threads: 1 });
const db = context({ spark: { master, conf } });
const fn = functionsOf(db);
const rows = async (sql) => (await db.query(sql)).toRows();
const patiently = { timeout: 120_000, interval: 100 };

const sales = (count) => `SELECT i AS id, 'city ' || (i % 5) AS city, i % 1000 AS total FROM range(${count}) r(i)`;
await local.query(`COPY (${sales(300_000)}) TO '${at("sales.parquet")}';
  COPY (${sales(1_200_000)}) TO '${at("more.parquet")}'; COPY (${sales(150_000)}) TO '${at("sales.csv")}'`);
const SALES = `'${at("sales.parquet")}'`;

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

describe("files", () => {
  test("executors read CSV, and what only this machine has travels with the job", async () => {
    writeFileSync(at("cities.csv.gz"), gzipSync("city,zone\ncity 1,north\ncity 2,south\n"));
    const sql = `SELECT zone, sum(total) FROM '${at("sales.csv")}' JOIN '${at("cities.csv.gz")}' USING (city) GROUP BY 1 ORDER BY 1`;
    expect(await answer(db, sql)).toEqual(await answer(local, sql));
  });

  /** What `work` gives, having checked that this process read hardly anything of the files. */
  async function withoutReading(paths, work) {
    const reads = vi.spyOn(fs, "readSync");
    const outcome = await work();
    const bytesRead = reads.mock.results.reduce((total, { value }) => total + value, 0);
    reads.mockRestore();
    expect(bytesRead).toBeGreaterThan(0);
    expect(bytesRead).toBeLessThan(paths.reduce((bytes, path) => bytes + fs.statSync(path).size, 0) / 10);
    return outcome;
  }

  const outcomeOf = (context, sql) =>
    context.query(sql).then(
      (result) => [result.columns, result.toText(), result.warnings],
      ({ code, message }) => [code, message],
    );
  const textAs = async (extension) => {
    await local.query(`COPY (${sales(400_000)}) TO '${at(`text.${extension}`)}'`);
    return readFileSync(at(`text.${extension}`), "latin1");
  };

  test.each([
    ["plain.csv", (text) => text],
    ["plain.jsonl", (text) => text],
    ["packed.csv.gz", gzipSync],
    ["packed.jsonl.gz", gzipSync],
    ["legacy.csv", (text) => Buffer.from(`${text}7,München,7\n`, "latin1")],
    ["wide.jsonl", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["summed.csv", (text) => `${text},Total,199800000\n`],
    ["broken.csv", (text) => `${text}1,2,3,4\n${text}`],
    ["broken.jsonl", (text) => `${text}{"id":}\n`],
    ["packed.arrow.gz", (text) => gzipSync(Buffer.from(text, "latin1"))],
  ])("the bulk of %s is read by the executors alone", async (name, change) => {
    writeFileSync(at(name), change(await textAs(name.split(".")[1])));
    const sql = `SELECT city, sum(total), max(id) FROM '${at(name)}' GROUP BY 1 ORDER BY 1`;
    const outcome = await withoutReading([at(name)], () => outcomeOf(db, sql));
    expect(outcome).toEqual(await outcomeOf(local, sql));
    expect(outcome[0] === "IO").toBe(name.startsWith("broken"));
  });

  test("so is that of many small files, and of compressed lines", async () => {
    mkdirSync(at("days"));
    const paths = Array.from({ length: 20 }, (_, day) => at(`days/${day}.csv`));
    for (const path of paths) await local.query(`COPY (${sales(5000)}) TO '${path}'`);
    const sql = `SELECT city, sum(total) FROM '${at("days/*.csv")}' GROUP BY 1 ORDER BY 1`;
    expect(await withoutReading(paths, () => outcomeOf(db, sql))).toEqual(await outcomeOf(local, sql));
    writeFileSync(at("lines.gz"), gzipSync(await textAs("csv")));
    expect(await withoutReading([at("lines.gz")], () => db.textFile(at("lines.gz"), 3).count())).toBe(400_001);
  });

  test.each(["csv.gz", "json"])("an executor writes a large %s file as COPY does locally", async (extension) => {
    const copy = (name) => `COPY (FROM ${SALES} ORDER BY total, id) TO '${at(`${name}.${extension}`)}'`;
    writeFileSync(at(`far.${extension}`), "old", { mode: 0o600 });
    const received = vi.spyOn(net.Socket.prototype, "push");
    expect(await rows(copy("far"))).toEqual([[300_000]]);
    const bytes = received.mock.calls.reduce((total, [chunk]) => total + (chunk?.length ?? 0), 0);
    received.mockRestore();
    expect(bytes).toBeGreaterThan(0);
    expect(bytes).toBeLessThan(300_000);
    await local.query(copy("near"));
    expect(readFileSync(at(`far.${extension}`)).equals(readFileSync(at(`near.${extension}`)))).toBe(true);
    expect(fs.statSync(at(`far.${extension}`)).mode & 0o777).toBe(0o600);
  });

  test("COPY replaces a file with a folder of parts, which reads back in order", async () => {
    const out = at("sorted.parquet");
    writeFileSync(out, "old");
    expect(await rows(`COPY (SELECT id FROM ${SALES} ORDER BY id DESC) TO '${out}'`)).toEqual([[300_000]]);
    expect(readdirSync(out)).toEqual(["_SUCCESS", "part-00000.parquet", "part-00001.parquet"]);
    const ids = (await local.query(`SELECT id FROM '${out}'`)).toRows().flat();
    expect(ids).toEqual(Array.from({ length: 300_000 }, (_, i) => 299_999 - i));
  });

  test("a COPY that fails leaves the old output, and nothing else", async () => {
    mkdirSync(at("copies"));
    const out = at("copies/out.parquet");
    await db.query(`COPY (SELECT 1 AS n) TO '${out}'`);
    const failing = `COPY (SELECT (CASE WHEN id = 299999 THEN city ELSE '1' END)::INTEGER AS n FROM ${SALES}) TO '${out}'`;
    await expect(db.query(failing)).rejects.toMatchObject({ code: "EXECUTION" });
    expect(readdirSync(at("copies"))).toEqual(["out.parquet"]);
    expect(await rows(`SELECT n FROM '${out}'`)).toEqual([[1]]);
  });

  test("COPY does not replace a folder of other files", async () => {
    mkdirSync(at("mine.parquet"));
    writeFileSync(at("mine.parquet/notes.txt"), "");
    await expect(db.query(`COPY (SELECT 1) TO '${at("mine.parquet")}'`)).rejects.toThrow(/holds other files/);
  });

  test("COPY to CSV writes one file", async () => {
    await db.query(`COPY (SELECT count(*) AS n FROM ${SALES}) TO '${at("count.csv")}'`);
    expect(readFileSync(at("count.csv"), "utf8")).toBe("n\n300000\n");
  });

  test("an executor notices that a file has changed", async () => {
    await local.query(`COPY (${sales(300_000)}) TO '${at("changing.parquet")}'`);
    const query = db.rdd(`SELECT sum(id) FROM '${at("changing.parquet")}'`);
    await query.collect();
    await local.query(`COPY (${sales(300_001)}) TO '${at("changing.parquet")}'`);
    await expect(query.collect()).rejects.toMatchObject({ code: "IO", message: expect.stringMatching(/has changed/) });
  });
});

describe("SQL", () => {
  test("a large table stays on the cluster, and takes INSERTs", async () => {
    await db.query(`CREATE TABLE big AS SELECT * FROM ${SALES}; INSERT INTO big VALUES (-1, 'nowhere', 7);
      CREATE TABLE grown AS SELECT * FROM big WHERE id < 2; INSERT INTO grown SELECT * FROM big`);
    expect(await db.explain("SELECT city FROM big")).toContain("← cached stage");
    expect(await rows("SELECT count(*), min(id), sum(total) FROM grown")).toEqual([[300_004, -1, 149_850_015]]);
  });

  test("writes at once to a large table all count", async () => {
    const increment = "CREATE OR REPLACE TABLE counts AS SELECT n + 1 AS n FROM counts";
    const statements = [
      "CREATE TABLE counts AS SELECT 0 AS n FROM range(150000)",
      increment,
      "INSERT INTO counts VALUES (5)",
      increment,
    ];
    await Promise.all(statements.map((sql) => db.query(sql)));
    expect(await rows("SELECT count(*), sum(n) FROM counts")).toEqual([[150_001, 300_006]]);
  });

  test("an error has its local code and position", async () => {
    const sql = `SELECT 1,\n  city::INTEGER FROM ${SALES} WHERE id = 7`;
    const { code, message, position } = await local.query(sql).catch((error) => error);
    await expect(db.query(sql)).rejects.toMatchObject({ name: "PairqlError", code, message, position });
    expect(position.line).toBe(2);
  });

  test("EXPLAIN ANALYZE shows that a GROUP BY of few keys shuffles no more for more rows", async () => {
    const kilobytes = async (file) => {
      const [[plan]] = await rows(`EXPLAIN ANALYZE SELECT city, sum(total) FROM '${at(file)}' GROUP BY city`);
      return Number(/on Spark, shuffled 10 rows in ([\d.]+) kB/.exec(plan)[1]);
    };
    expect(await kilobytes("more.parquet")).toBeLessThan(1.1 * (await kilobytes("sales.parquet")));
  });

  test("progress rises with each task", async () => {
    const reports = [];
    await db.query(`SELECT city, count(*) FROM ${SALES} GROUP BY city`, [], { onProgress: (p) => reports.push(p) });
    expect(reports[0].fraction).toBeGreaterThan(0);
    expect(reports[0].fraction).toBeLessThan(1);
    expect(reports.at(-1)).toEqual({ fraction: 1, rowsRead: 300_000, rowsTotal: 300_000 });
  });

  test("a stream can be left, and queries can run at once", async () => {
    for await (const batch of db.stream(`SELECT id FROM ${SALES}`)) {
      expect(batch.get(0).id).toBe(0n);
      break;
    }
    const counts = [1, 2, 3].map((n) => rows(`SELECT count(*) FROM ${SALES} WHERE id < ${n}`));
    expect((await Promise.all(counts)).flat(2)).toEqual([1, 2, 3]);
  });

  test("module functions and aggregates run on the executors", async () => {
    db.registerFunction("triple", fn.triple, { returns: "BIGINT" });
    const combining = { createCombiner: fn.setOf, mergeValue: fn.addToSet, mergeCombiners: fn.mergeSets };
    db.registerAggregate("kinds", { ...combining, finish: fn.sizeOf, returns: "INTEGER" });
    expect(await rows(`SELECT max(triple(total)), kinds(city) FROM ${SALES}`)).toEqual([[2997, 5]]);
  });
});

describe("RDDs", () => {
  test("a word count reads and writes text on the executors", async () => {
    writeFileSync(at("verse.txt"), "to be or\nnot to be\n");
    const counts = db.textFile(at("verse.txt"), 2).flatMap(fn.words).map(fn.withOne).reduceByKey(fn.add);
    await counts.sortByKey().saveAsTextFile(at("counts"));
    expect(await local.textFile(at("counts")).collect()).toEqual(['["be",2]', '["not",1]', '["or",1]', '["to",2]']);
  });

  test("actions work, with a custom partitioner too", async () => {
    const numbers = db.parallelize([1, 2, 3, 4, 5], 3);
    expect(await numbers.take(2)).toEqual([1, 2]);
    expect(await numbers.coalesce(2).union(numbers).reduce(fn.add)).toBe(30);
    const placed = numbers.map(fn.withOne).partitionBy({ numPartitions: 2, getPartition: fn.byParity });
    expect(await placed.keys().glom().collect()).toEqual([
      [2, 4],
      [1, 3, 5],
    ]);
  });

  test("an RDD is a table with the types that all of its partitions need", async () => {
    const items = [
      { a: 1, A: [] },
      { 7: { x: null }, a: 2n ** 70n },
      { A: [1, 2.5], 7: { y: "z", x: new Date(5) } },
    ];
    for (const context of [db, local]) context.register("mixed", context.parallelize(items, 3));
    expect(await answer(db, "FROM mixed")).toEqual(await answer(local, "FROM mixed"));
    db.register("mixed", db.parallelize([{ a: 1 }, { a: "b" }], 2));
    await expect(db.query("FROM mixed")).rejects.toThrow('Column "a" holds a string after a number');
  });

  test("a cached RDD is computed once, until it is unpersisted", async () => {
    const drawn = db.parallelize([1, 2], 2).map(fn.withRandom).cache();
    const first = await drawn.collect();
    expect(await drawn.collect()).toEqual(first);
    expect(await drawn.unpersist().collect()).not.toEqual(first);
  });

  test("Node processes serve task after task", async () => {
    const ids = await db.parallelize(Array(24).fill(0), 24).map(fn.talkativeProcessId).collect();
    expect(new Set(ids).size).toBeLessThanOrEqual(12);
    expect(ids).not.toContain(process.pid);
  });

  test.each([
    ["failOnThree", { code: "EXECUTION", message: /no threes/, cause: { name: "RangeError" } }],
    ["giveFunction", { code: "TYPE", message: /plain data/ }],
    ["exit", { code: "EXECUTION", message: /Node.js ended with status 3/ }],
  ])("%s fails the action with a clear error", async (name, { message, ...error }) => {
    const failure = await db
      .parallelize([3], 1)
      .map(fn[name])
      .collect()
      .catch((error) => error);
    expect(failure).toMatchObject(error);
    expect(failure.message).toMatch(message);
  });
});

describe("interruptions", () => {
  test("cancelling ends even a function that never returns, and the context goes on", async () => {
    const [controller, note] = [new AbortController(), at("hanging")];
    const outcome = db
      .parallelize([note], 1)
      .map(fn.hang)
      .collect({ signal: controller.signal })
      .catch((error) => error);
    await expect.poll(() => existsSync(note) && readFileSync(note, "utf8"), patiently).toMatch(/\d/);
    controller.abort();
    expect((await outcome).code).toBe("CANCELLED");
    await expect.poll(() => isRunning(Number(readFileSync(note, "utf8"))), patiently).toBe(false);
    expect(await rows("SELECT 42")).toEqual([[42]]);
  });

  test("an executor that is killed in the middle of a shuffle does not change the answer", async () => {
    db.registerFunction("survived", fn.killExecutorOnce, { returns: "BIGINT" });
    // The function runs on the shuffle's far side, when the executor holds map output that others have yet to fetch.
    const sql = (sum) =>
      `SELECT id % 100000 AS k, ${sum} AS s, list(id) FROM ${SALES} GROUP BY k ORDER BY k LIMIT 5000`;
    const killing = `CASE WHEN min(id) % 10000 = 0 THEN survived(sum(total)::BIGINT, '${at("kill")}') ELSE sum(total)::BIGINT END`;
    expect(await answer(db, sql(killing))).toEqual(await answer(local, sql("sum(total)::BIGINT")));
    expect(readFileSync(at("kill"), "utf8")).toBe("killed");
  });
});
