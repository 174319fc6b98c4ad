// One engine's live GROUP BY over a join. Usage: node --expose-gc bench/live-measure.mjs ENGINE ROWS
import { median } from "./report.mjs";

const [engine, rows] = [process.argv[2], Number(process.argv[3])];
const [USERS, CITIES, APPENDED, UPDATES] = [10_000, 100, 100, 201];

const user = (id) => ({ id, city: `city ${id % CITIES}` });
const order = (id) => ({ id, user_id: (id * 7919) % USERS, total: (id % 1000) / 4 });
const listed = (make, count, first = 0) => Array.from({ length: count }, (_, i) => make(first + i));

/** Each loads the tables. `open` starts the live query, and it and `append` give the result as objects. */
const ENGINES = {
  async pairql() {
    const { createContext } = await import("../dist/index.js");
    const db = createContext({ threads: 2 });
    const sql = `SELECT city, count(*) AS n, sum(total) AS revenue
                 FROM orders JOIN users ON user_id = users.id WHERE total > 10 GROUP BY city`;
    let live;
    return {
      async load() {
        db.register("users", listed(user, USERS));
        const id = Int32Array.from({ length: rows }, (_, i) => i);
        const [user_id, total] = [id.map((i) => order(i).user_id), Float64Array.from(id, (i) => order(i).total)];
        db.register("orders", { id, user_id, total });
      },
      async open() {
        live = await db.live(sql);
        return (await live.current()).toArray();
      },
      async append(orders) {
        db.append("orders", orders);
        return (await live.current()).toArray();
      },
      rerun: async () => (await db.query(sql)).toArray(),
    };
  },

  async "TanStack DB"() {
    const { BasicIndex, configureIndexDevMode, count, createCollection, createLiveQueryCollection, eq, gt, sum } =
      await import("@tanstack/db");
    configureIndexDevMode({ enabled: false });
    // Rows come as from a server, which is its fastest way in. Its joins want an index.
    async function collectionOf(first, joinKey) {
      let feed;
      const add = (values) => {
        feed.begin();
        for (const value of values) feed.write({ type: "insert", value });
        feed.commit();
      };
      const sync = (given) => {
        feed = given;
        add(first);
        feed.markReady();
      };
      const collection = createCollection({ getKey: ({ id }) => id, sync: { sync } });
      await collection.preload();
      collection.createIndex(joinKey, { indexType: BasicIndex });
      return { collection, add };
    }
    let users, orders, live;
    return {
      async load() {
        users = await collectionOf(listed(user, USERS), ({ id }) => id);
        orders = await collectionOf(listed(order, rows), ({ user_id }) => user_id);
      },
      async open() {
        live = createLiveQueryCollection((query) =>
          query
            .from({ o: orders.collection })
            .innerJoin({ u: users.collection }, ({ o, u }) => eq(o.user_id, u.id))
            .where(({ o }) => gt(o.total, 10))
            .groupBy(({ u }) => u.city)
            .select(({ o, u }) => ({ city: u.city, n: count(o.id), revenue: sum(o.total) })),
        );
        await live.preload();
        return live.toArray;
      },
      async append(added) {
        orders.add(added);
        return live.toArray;
      },
    };
  },
};

/** The resident set, since V8 counts neither shared buffers nor the workers' heaps. */
async function megabytes() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return process.memoryUsage.rss() / 1e6;
}

let last;
async function timed(work) {
  const start = performance.now();
  last = await work();
  return performance.now() - start;
}
const digest = () => String(last.map(({ city, n, revenue }) => `${city} ${n} ${revenue}`).sort());

const { load, open, append, rerun } = await ENGINES[engine]();
const before = await megabytes();
await load();
const measured = { first: await timed(open), megabytes: (await megabytes()) - before };
const updates = [];
// A slow engine stops after three seconds, so the answers are compared after the first update.
for (let spent = 0; updates.length < UPDATES && spent < 3000; spent += updates.at(-1)) {
  const added = listed(order, APPENDED, rows + APPENDED * updates.length);
  updates.push(await timed(() => append(added)));
  measured.answer ??= digest();
}
measured.update = median(updates);
if (rerun) {
  const [kept, runs] = [digest(), []];
  while (runs.length < 5) runs.push(await timed(rerun));
  if (digest() !== kept) throw new Error("The live result differs from a new run's");
  measured.rerun = median(runs);
}
console.log(JSON.stringify(measured));
process.exit();
