import { describe, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const INCREMENT = "CREATE OR REPLACE TABLE t AS SELECT n + 1 AS n FROM t";
const ENDLESS = "FROM range(1000000) a(i), range(1000000) b(j) WHERE i + j = -1 OR i * j = -1";
const cancelled = { code: "CANCELLED" };
const column = async (db, sql) => (await db.query(sql)).toRows().flat();
const turn = () => new Promise((resolve) => setImmediate(resolve));

function contextWith(tables, options = { threads: 1 }) {
  const db = createContext(options);
  for (const [name, n] of Object.entries(tables)) db.register(name, { n });
  return db;
}

describe.each([{ threads: 1 }, { threads: 2, partitions: 3 }])("with %o", (options) => {
  test("writes that are called at once take effect in that order", async () => {
    await using db = contextWith({ t: [0] }, options);
    const writes = [db.query(INCREMENT), db.query("INSERT INTO T SELECT n * 10 FROM t"), db.query(INCREMENT)];
    db.append("t", [{ n: 100 }]);
    writes.push(db.prepare(INCREMENT).run());
    expect(await column(db, "FROM t")).toEqual([0, 100]);
    await Promise.all(writes);
    expect(await column(db, "FROM t")).toEqual([3, 12, 101]);
  });

  test("two writes that each read the other's table, one through a view, do not skew", async () => {
    await using db = contextWith({ a: [1], b: [1] }, options);
    await Promise.all([
      db.query("CREATE VIEW v AS FROM a"),
      db.query("INSERT INTO a SELECT sum(n) + 1 FROM b"),
      db.query("INSERT INTO b SELECT sum(n) + 1 FROM v"),
    ]);
    expect(await column(db, "FROM b")).toEqual([1, 4]);
  });

  test("a steady stream of appends neither is lost nor makes a statement run again", async () => {
    await using db = contextWith({ t: Int32Array.from({ length: 100_000 }, () => 0) }, options);
    let [calls, appended, isDone] = [0, 0, false];
    db.registerFunction("counted", () => ++calls, { returns: "BIGINT" });
    const replacing = db
      .query(
        "CREATE OR REPLACE TABLE t AS SELECT n + 1 AS n FROM t, (SELECT counted(i) c FROM range(1) r(i)) WHERE c > 0",
      )
      .finally(() => (isDone = true));
    for (; !isDone; appended++, await turn()) db.append("t", [{ n: 7 }]);
    await replacing;
    expect(await column(db, "SELECT count(*) FROM t GROUP BY n ORDER BY n")).toEqual([100_000, appended]);
    expect(calls).toBe(1);
  });
});

test("a write reads the tables as they were when it was called", async () => {
  const db = contextWith({ t: [0] });
  const writes = [1, 2, 3].map((n) => {
    db.register("staging", [{ n }]);
    return db.query("INSERT INTO t FROM staging");
  });
  db.drop("staging");
  await Promise.all(writes);
  expect(await column(db, "FROM t")).toEqual([0, 1, 2, 3]);
});

test("an append may widen a column during an INSERT, and register and drop follow one", async () => {
  const db = contextWith({ t: [1], u: [1], v: [1] });
  const writes = ["t", "u", "v"].map((name) => db.query(`INSERT INTO ${name} VALUES (2)`));
  db.append("t", [{ n: 2.5 }]);
  db.register("u", { word: ["new"] });
  db.drop("v");
  await Promise.all(writes);
  expect([await column(db, "FROM t"), await column(db, "FROM u")]).toEqual([[1, 2, 2.5], ["new"]]);
  expect(db.tables()).toEqual(["t", "u"]);
});

test("an append that does not fit a statement's result comes before the statement", async () => {
  const db = contextWith({ t: [1] });
  const summing = db.query("CREATE OR REPLACE TABLE t AS SELECT sum(n) AS total FROM t");
  db.append("t", [{ n: 2 }]);
  await summing;
  expect(await column(db, "SELECT total FROM t")).toEqual([3]);
});

test("appends that never fit do not starve a statement: each is in its result, or is refused", async () => {
  const db = contextWith({ t: [1] });
  let [accepted, refused] = [1, 0];
  const onProgress = () => {
    try {
      db.append("t", [{ n: 1 }]);
      accepted++;
    } catch (error) {
      expect(error.message).toContain('no column "n"');
      refused++;
    }
  };
  await db.query("CREATE OR REPLACE TABLE t AS SELECT sum(n) AS total FROM t", [], { onProgress });
  expect(await column(db, "FROM t")).toEqual([accepted]);
  expect(Math.min(accepted - 1, refused)).toBeGreaterThan(0);
});

test("an endless write holds up only the writes that need its table, and those can be cancelled", async () => {
  await using db = contextWith({ t: [1], u: [1] });
  const [stop, leave] = [new AbortController(), new AbortController()];
  const endless = db.query(`INSERT INTO t SELECT count(*) + (FROM u LIMIT 1) ${ENDLESS}`, [], { signal: stop.signal });
  const left = db.query(INCREMENT, [], { signal: leave.signal });
  const timedOut = expect(db.query(INCREMENT, [], { timeout: 1 })).rejects.toMatchObject(cancelled);
  const patient = db.query(INCREMENT);
  await db.query("INSERT INTO u VALUES (2)");
  leave.abort();
  await expect(left).rejects.toMatchObject(cancelled);
  await timedOut;
  expect(await column(db, "FROM t")).toEqual([1]);
  stop.abort();
  await expect(endless).rejects.toMatchObject(cancelled);
  await patient;
  expect(await column(db, "FROM t")).toEqual([2]);
});

test("closing the context cancels the writes that wait", async () => {
  const db = contextWith({ t: [1] });
  const writes = Promise.allSettled([db.query(`INSERT INTO t SELECT count(*) ${ENDLESS}`), db.query(INCREMENT)]);
  await db.close();
  expect((await writes).map(({ reason }) => reason.code)).toEqual(["CANCELLED", "CANCELLED"]);
});

test("a paused script or stream, a refused EXPLAIN and a syntax error hold up nothing", async () => {
  const db = contextWith({ t: [0] });
  const [script, stream] = [db.script(`${INCREMENT}; ${INCREMENT}`), db.stream(`${INCREMENT}; FROM t`)];
  await Promise.all([script.next(), stream.next(), db.script(`WITH w AS (FROM t) FROM w; ${INCREMENT}`).next()]);
  await Promise.allSettled([db.explain(INCREMENT), db.query("INSERT INTO"), db.query("")]);
  await db.query("CREATE OR REPLACE TABLE t AS SELECT n * 10 AS n FROM t");
  await script.next();
  expect(await column(db, "FROM t")).toEqual([21]);
});

test("a write from a function or from onProgress follows the one that is running", async () => {
  const db = contextWith({ t: [1] });
  const inner = [];
  db.registerFunction("noted", (n) => inner.push(db.query(INCREMENT)) && n, { returns: "BIGINT" });
  const onProgress = ({ fraction }) => fraction === 1 && inner.push(db.query(INCREMENT));
  await db.query("CREATE OR REPLACE TABLE t AS SELECT noted(n) * 10 AS n FROM t", [], { onProgress });
  await Promise.all(inner);
  expect(inner.length).toBeGreaterThan(1);
  expect(await column(db, "FROM t")).toEqual([10 + inner.length]);
});

test.each([
  ["INSERT INTO t FROM r", {}, [1, 2, 50]],
  ["INSERT INTO t FROM r", { columns: { n: "BIGINT" } }, [1, 2, 50]],
  ["CREATE OR REPLACE TABLE t AS SELECT t.n + r.n AS n FROM t, r", {}, [51, 52]],
  // The rows of an RDD that streams were not kept, so its function runs twice.
  ["CREATE OR REPLACE TABLE t AS SELECT t.n + r.n AS n FROM t, r", { columns: { n: "BIGINT" } }, [51, 52, 52]],
])("an RDD's function can await a write to the table of %s, with %o", async (sql, options, expected) => {
  const db = contextWith({ t: [1] });
  const rdd = db.parallelize([{ n: 50 }], 1).mapPartitions(async (rows) => {
    await db.query("INSERT INTO t VALUES (2)");
    return rows;
  });
  db.register("r", rdd, options);
  await db.query(sql);
  expect(await column(db, "FROM t ORDER BY n")).toEqual(expected);
});

function gatedRdd(db, n) {
  let open = (_) => {};
  const gate = new Promise((resolve) => (open = resolve));
  return { open, rdd: db.parallelize([{ n }], 1).mapPartitions((rows) => gate.then(() => rows)) };
}

test("a write that is overtaken keeps its RDD, though another is registered under that name", async () => {
  const db = contextWith({ t: [1] });
  const { rdd, open } = gatedRdd(db, 2);
  db.register("staging", rdd);
  const overtaken = db.query("INSERT INTO t SELECT n * (SELECT count(*) FROM t) FROM staging");
  await turn();
  db.register("staging", db.parallelize([{ n: 7 }]));
  await db.query("INSERT INTO t FROM staging");
  open();
  await overtaken;
  expect(await column(db, "FROM t")).toEqual([1, 7, 4]);
});

test("two writes that replace the RDD that they read both count", async () => {
  const db = contextWith({});
  const { rdd, open } = gatedRdd(db, 0);
  db.register("t", rdd, { columns: { n: "BIGINT" } });
  const first = db.query(INCREMENT);
  await turn();
  const second = db.query(INCREMENT);
  await turn();
  open();
  await Promise.all([first, second]);
  expect(await column(db, "FROM t")).toEqual([2]);
});

describe("random writes at once come out as in some serial order", () => {
  const NAMES = ["a", "b", "v"];
  const sql = (text) => ({ text, run: async (db) => (await db.query(text)).toRows() });
  const call = (method, ...args) => ({ text: JSON.stringify([method, ...args]), run: (db) => db[method](...args) });

  function randomWrite(pick, k) {
    const [to, from] = [pick(["a", "a", "b"]), pick(NAMES)];
    return pick([
      sql(`CREATE OR REPLACE TABLE ${to} AS SELECT n * 2 + ${k} AS n FROM ${from}`),
      sql(`CREATE OR REPLACE TABLE ${to} AS SELECT sum(n) + ${k} AS n FROM ${to}`),
      sql(`CREATE OR REPLACE TABLE ${to} AS SELECT n + one AS n FROM ${from}, r`),
      sql(`CREATE TABLE IF NOT EXISTS ${to} AS SELECT ${k} AS n`),
      sql(`INSERT INTO ${to} SELECT sum(n) + ${k} FROM ${from}`),
      sql(`INSERT INTO ${to} SELECT one + ${k} FROM r`),
      sql(`INSERT INTO ${to} VALUES (${k})`),
      sql(`INSERT INTO ${to} SELECT ('x' || n)::INT FROM ${from}`),
      sql(`CREATE OR REPLACE VIEW v AS SELECT n + ${k} AS n FROM ${to}`),
      sql(pick([`DROP TABLE ${to}`, "DROP VIEW v"])),
      call("append", to, [{ n: k }]),
      call("append", to, [{ n: k + 0.5 }]),
      call("register", to, [{ n: k }]),
      call("drop", from),
    ]);
  }

  async function fresh() {
    const db = contextWith({ a: [1, 2], b: [3] });
    const slowly = (rows) => turn().then(() => rows);
    db.register("r", db.parallelize([{ one: 1 }], 1).mapPartitions(slowly));
    await db.query("CREATE VIEW v AS FROM a");
    return db;
  }

  const outcomeOf = async (write, db) => {
    try {
      return JSON.stringify((await write.run(db)) ?? "done");
    } catch (error) {
      return error.code ?? Promise.reject(error);
    }
  };
  const stateOf = async (db) => String(await Promise.all(NAMES.map((name) => outcomeOf(sql(`FROM ${name}`), db))));

  /** Searches the orders in which no write comes before one that had ended when it was called. */
  async function isSerial(order, rest, state) {
    const db = await fresh();
    for (const write of order) if ((await outcomeOf(write, db)) !== write.outcome) return false;
    if (rest.length === 0) return (await stateOf(db)) === state;
    for (const next of rest) {
      const others = rest.filter((write) => write !== next);
      if (others.every(({ end }) => end > next.start) && (await isSerial([...order, next], others, state))) return true;
    }
    return false;
  }

  test.each([1, 2])("seed %i", async (seed) => {
    let state = seed;
    const pick = (choices) => {
      state = (state * 48_271) % 2_147_483_647;
      return choices[state % choices.length];
    };
    for (let round = 0; round < Number(process.env.PAIRQL_WRITE_ROUNDS ?? 20); round++) {
      const db = await fresh();
      const writes = [10, 20, 30, 40, 50, 60].map((k) => randomWrite(pick, k));
      const running = [];
      let clock = 0;
      for (const write of writes) {
        write.start = clock++;
        running.push(outcomeOf(write, db).then((outcome) => Object.assign(write, { outcome, end: clock++ })));
        for (let ticks = pick([0, 0, 0, 3, 10, 40]); ticks > 0; ticks--) await (ticks === 40 ? turn() : undefined);
      }
      await Promise.all(running);
      // A call that changed nothing has only read a snapshot.
      const changes = writes.filter(({ text, outcome }) => !text.startsWith("[") || /done|true/.test(outcome));
      expect(await isSerial([], changes, await stateOf(db)), JSON.stringify(writes, null, 1)).toBe(true);
    }
  });
});
