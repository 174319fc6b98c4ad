import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { createContext } from "../../../dist/index.js";
import { chooser } from "../../differential/random.mjs";

const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "pairql-faults-")));
const tempDirectory = join(folder, "spill");
afterAll(() => fs.rmSync(folder, { recursive: true }));
afterEach(() => vi.restoreAllMocks());

const GROUPS = "SELECT i % 50000 AS k, sum(i) AS total FROM range(100000) r(i) GROUP BY k";
const SUMMED = `SELECT count(*), sum(total) FROM (${GROUPS})`;
const ANSWER = [[50_000, 4_999_950_000]];
const rowsOf = async (db, sql) => (await db.query(sql)).toRows();
const failureOf = (db, sql) => db.query(sql).catch(({ code, message }) => `${code}: ${message}`);

/** Spill files have no names, so only the system's list of a process's descriptors shows them. */
function openSpillFiles(pid = "self") {
  const paths = fs.readdirSync(`/proc/${pid}/fd`).map((descriptor) => `/proc/${pid}/fd/${descriptor}`);
  return paths.filter((path) => fs.existsSync(path) && fs.readlinkSync(path).startsWith(tempDirectory));
}

describe("the disk", () => {
  const db = createContext({ threads: 1, partitions: 2, memoryLimit: "200kB", tempDirectory });
  afterAll(() => db.close());

  test("that is full gives an IO error, and changes no table", async () => {
    await db.query("CREATE TABLE kept AS SELECT 1 AS k, 2 AS total");
    const { writeSync } = fs;
    let room = 0;
    vi.spyOn(fs, "writeSync").mockImplementation((descriptor, bytes, offset, length, position) => {
      if (room === 0) throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
      const count = writeSync(descriptor, bytes, offset, Math.min(length, room), position);
      room -= count;
      return count;
    });
    for (const sql of [`INSERT INTO kept ${GROUPS}`, `CREATE OR REPLACE TABLE kept AS ${GROUPS}`]) {
      room = 300_001;
      expect(await failureOf(db, sql)).toMatch(/^IO: Cannot write a spill file in .*no space left.*"tempDirectory"/);
    }
    vi.restoreAllMocks();
    expect([await rowsOf(db, "FROM kept"), await rowsOf(db, SUMMED)]).toEqual([[[1, 2]], ANSWER]);
  });

  test.each([1, 2, 3, 4])("that flips a bit gives an IO error (seed %i)", async (seed) => {
    const { random } = chooser(seed * 7919);
    const { readSync } = fs;
    let readsLeft = Math.floor(random() * 40);
    vi.spyOn(fs, "readSync").mockImplementation((descriptor, bytes, ...rest) => {
      const count = readSync(descriptor, bytes, ...rest);
      if (readsLeft-- === 0) bytes[Math.floor(random() * count)] ^= 1 << (random() * 8);
      return count;
    });
    expect(await failureOf(db, SUMMED)).toMatch(/^IO: Cannot read a spill file in .*it is damaged/);
  });

  test("that loses the end of a file gives an IO error", async () => {
    vi.spyOn(fs, "readSync").mockReturnValue(0);
    expect(await failureOf(db, SUMMED)).toMatch(/^IO: .*it is cut short/);
  });

  test.each([1, 2])("that cannot be written troubles only a query that spills, on %i threads", async (threads) => {
    fs.writeFileSync(join(folder, "file"), "");
    const options = { threads, partitions: 2, memoryLimit: "200kB", tempDirectory: join(folder, "file", "spill") };
    const stuck = createContext(options);
    expect(await failureOf(stuck, SUMMED)).toMatch(/^IO: Cannot write a spill file in .*not a directory/);
    expect(await rowsOf(stuck, "SELECT sum(i) FROM range(100) r(i)")).toEqual([[4950]]);
    await stuck.close();
  });
});

describe.runIf(process.platform === "linux")("spill files", () => {
  const SORTED = "SELECT i FROM range(200000) r(i) ORDER BY -i";

  test.each([1, 2])("are private, and gone however a query ends, on %i threads", async (threads) => {
    const db = createContext({ threads, partitions: 2, memoryLimit: "200kB", tempDirectory });
    for await (const _ of db.stream(SORTED)) {
      expect(new Set(openSpillFiles().map((path) => fs.statSync(path).mode & 0o777))).toEqual(new Set([0o600]));
      expect(fs.readdirSync(tempDirectory)).toEqual([]);
      break;
    }
    await db.query(SUMMED);
    expect(await failureOf(db, `SELECT sum(('x' || total)::INT) FROM (${GROUPS})`)).toMatch(/^EXECUTION/);
    const controller = new AbortController();
    const { spilledBytes } = db.memoryUsage();
    const endless = db.query("SELECT i FROM range(1e10::BIGINT) r(i) ORDER BY -i", [], { signal: controller.signal });
    await vi.waitUntil(() => db.memoryUsage().spilledBytes > spilledBytes, { timeout: 60_000, interval: 5 });
    controller.abort();
    await expect(endless).rejects.toMatchObject({ code: "CANCELLED" });
    await vi.waitUntil(() => openSpillFiles().length === 0, { timeout: 60_000 });
    expect(db.memoryUsage().reserved).toBe(0);
    await db.close();
  });

  test.each(["SIGINT", "SIGTERM", "SIGKILL"])("are gone after %s", async (signal) => {
    const flags = ["--threads", "1", "--memory-limit", "1MB", "--temp-directory", tempDirectory, "-f", "csv"];
    // Nobody reads its output, so it waits in the middle of its merge.
    const child = spawn(process.execPath, ["dist/cli.js", ...flags, "-c", SORTED]);
    await once(child.stdout, "readable");
    expect(openSpillFiles(child.pid)).not.toEqual([]);
    child.kill(signal);
    expect(await once(child, "exit")).toEqual([null, signal]);
    expect(fs.readdirSync(tempDirectory)).toEqual([]);
  });

  test("that a killed process has left are removed by the next to spill, and nothing else is", async () => {
    const littered = fs.mkdtempSync(join(folder, "littered-"));
    for (const name of [`pairql-spill-${crypto.randomUUID()}`, "pairql-spill-notes"])
      fs.writeFileSync(join(littered, name), "");
    await createContext({ threads: 1, memoryLimit: "200kB", tempDirectory: littered }).query(SUMMED);
    expect(fs.readdirSync(littered)).toEqual(["pairql-spill-notes"]);
  });
});

describe("a worker that dies", () => {
  /** Asked as each task is sent. Its worker is then ended at once, or when it next sends a message. */
  let killsWhen = (): "at once" | "on a message" | undefined => undefined;
  function watch(worker) {
    const post = worker.postMessage.bind(worker);
    const onTask = () => {
      const moment = killsWhen();
      if (moment === "at once") worker.terminate();
      else if (moment) worker.once("message", () => worker.terminate());
    };
    worker.postMessage = (message) => {
      post(message);
      if (message.kind === "task") onTask();
    };
    // A replacement has its first task by the time that it is announced.
    onTask();
  }
  process.on("worker", watch);
  afterAll(() => process.off("worker", watch));
  afterEach(() => {
    killsWhen = () => undefined;
  });

  const QUERY = `WITH c AS MATERIALIZED (SELECT i % 3000 AS k, sum(i) AS total, list(i) AS members FROM range(9000) r(i) GROUP BY k)
    SELECT x.k, x.members, y.total FROM c x JOIN c y ON x.k = y.k + 1 ORDER BY y.total DESC`;

  test.each(["1GB", "200kB"])("is replaced, and the answer is the same, under a limit of %s", async (memoryLimit) => {
    const db = createContext({ threads: 2, partitions: 3, memoryLimit, tempDirectory });
    await db.query(SUMMED);
    let taskCount = 0;
    killsWhen = () => void taskCount++;
    const expected = JSON.stringify(await rowsOf(db, QUERY));
    const { random, pick } = chooser(5);
    // Each stage has three tasks, so one in every three reaches every stage.
    for (let first = 0; first < taskCount; first += 3) {
      let tasksLeft = first + Math.floor(3 * random());
      const moment = pick(["at once", "at once", "on a message", "on a message"]);
      killsWhen = () => (tasksLeft-- === 0 ? moment : undefined);
      expect(JSON.stringify(await rowsOf(db, QUERY)) === expected).toBe(true);
    }
    expect(db.memoryUsage().retries).toBeGreaterThan(1);
    expect(db.memoryUsage().reserved).toBe(0);
    await db.close();
  });

  test("again and again fails the query, and an error in the query is not retried", async () => {
    const db = createContext({ threads: 2, partitions: 2 });
    expect(await failureOf(db, "SELECT sum(('x' || i)::INT) FROM range(1000) r(i)")).toMatch(/^EXECUTION/);
    expect(db.memoryUsage().retries).toBe(0);
    killsWhen = () => "at once";
    expect(await failureOf(db, "SELECT sum(i) FROM range(1e9::BIGINT) r(i)")).toMatch(
      /worker thread stopped.*tried 4 times/,
    );
    killsWhen = () => undefined;
    expect(await rowsOf(db, SUMMED)).toEqual(ANSWER);
    await db.close();
  });
});
