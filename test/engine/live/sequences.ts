/** Seeded writes, with live queries watching. After each step, every one must give what `query` gives. */
import { expect } from "vitest";
import { createContext } from "../../../dist/index.js";

const JOINED = "FROM orders JOIN users USING (user_id)";

/** Those that merge an append to `orders`. */
export const INCREMENTAL = [
  "SELECT count(*), sum(qty), avg(qty), sum(price), avg(price) FROM orders",
  "SELECT sum(total), min(item), max(day) FROM orders WHERE qty > 7",
  "SELECT item, count(*), count(qty), sum(qty) FILTER (qty > 5), avg(price) FROM orders GROUP BY item",
  `SELECT city, count(*), sum(price), sum(total) ${JOINED} WHERE qty < 8 GROUP BY city HAVING count(*) > 2`,
  `SELECT city, item, sum(qty) s, rank() OVER (PARTITION BY city ORDER BY s) ${JOINED} GROUP BY city, item`,
  "SELECT user_id, sum(qty) s FROM orders GROUP BY 1 ORDER BY s DESC, 1 LIMIT 5",
  "SELECT id, max(total), min(item) FROM orders GROUP BY id",
  "SELECT id // 3, sum(qty) FROM orders GROUP BY 1",
  "SELECT DISTINCT item, qty FROM orders",
  "SELECT city, item, count(*), median(qty) FROM orders LEFT JOIN users USING (user_id) GROUP BY ROLLUP (city, item)",
  "SELECT item, qty, sum(price) FROM orders GROUP BY CUBE (item, qty)",
  "SELECT a.item, count(*), sum(b.qty) FROM orders a JOIN orders b ON a.id = b.id + 1 GROUP BY 1",
  "SELECT city, kind, sum(qty) FROM users, items, orders WHERE orders.item = items.item AND orders.user_id = users.user_id GROUP BY ALL",
  "SELECT item, count(*) FROM orders WHERE user_id IN (SELECT user_id FROM users WHERE city < 'c2') GROUP BY 1",
  "SELECT item, min(qty) FROM orders o WHERE NOT EXISTS (FROM users u WHERE u.user_id = o.user_id) GROUP BY 1",
  "SELECT user_id NOT IN (SELECT user_id FROM users WHERE user_id < 9), count(*) FROM orders GROUP BY 1",
  "SELECT k, count(*) FROM (SELECT item k FROM orders UNION ALL SELECT city FROM users) GROUP BY k",
  "SELECT n, sum(qty) FROM (SELECT unnest([qty, user_id]) n, qty FROM orders) GROUP BY n",
  "SELECT city, sum(n) FROM (SELECT user_id, count(*) n FROM orders GROUP BY 1) JOIN users USING (user_id) GROUP BY 1",
  "WITH big AS (FROM orders WHERE qty > 3) SELECT item, count(*) / (SELECT count(*) FROM big) FROM big GROUP BY 1",
  "SELECT users.user_id, count(*) FROM orders JOIN users ON orders.qty > users.user_id GROUP BY 1",
  "SELECT to_days(qty * 10), [qty % 2], {a: item}, total > 50, count(*), max(id) FROM orders GROUP BY ALL",
  `SELECT item, count(DISTINCT user_id), sum(DISTINCT qty), median(total), quantile_disc(qty, [0.1, 0.9]), mad(qty),
     stddev(total), corr(total, qty), skewness(total), entropy(qty), approx_count_distinct(qty), bool_or(qty > 8),
     bit_xor(qty), geomean(qty + 1), count_if(qty > 2), max(total, 3), arg_max(day, id), arg_min(id, id, 2), min([qty]),
     max(day::VARCHAR), string_agg(qty, '' ORDER BY id), avg(day) FROM orders GROUP BY item`,
  "SELECT qty, first(item), last(item), any_value(total), list(id), string_agg(item), mode(item) FROM orders GROUP BY qty",
  `SELECT city, drained(qty), count(*) ${JOINED} GROUP BY city`,
  "SELECT drained(DISTINCT qty), drained(id ORDER BY id) FROM orders",
];

export const IN_FULL = [
  "SELECT id, item FROM orders WHERE qty = 9",
  "SELECT count(*) FROM orders WHERE qty > (SELECT avg(qty) FROM orders)",
  "SELECT city, count(*) FROM orders FULL JOIN users USING (user_id) GROUP BY 1",
  "SELECT sum(qty) FROM (FROM orders ORDER BY id DESC LIMIT 10)",
];

function seeded(seed: number) {
  let state = seed;
  return (count: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
}

const rounded = (_: string, value: unknown) =>
  typeof value === "bigint" ? `${value}` : typeof value === "number" && value % 1 ? Math.fround(value + 1) : value;
const contents = (result) => ({
  columns: result.columns,
  rows: result
    .toRows()
    .map((row) => JSON.stringify(row, rounded))
    .sort(),
});

export async function runSequence(seed: number, steps: number, most: number, options: object): Promise<void> {
  const below = seeded(seed);
  await using db = createContext(options);
  db.registerAggregate("drained", {
    createCombiner: (value: number) => [value],
    mergeValue: (values: number[], value: number) => [...values, value],
    mergeCombiners: (a: number[], b: number[]) => [...a, ...b],
    finish: (values: number[]) => values.splice(0).reduce((sum, value) => sum + value),
    returns: "DOUBLE",
  });
  await db.query(`
    CREATE TABLE orders (id INT, user_id INT, item VARCHAR, qty INT, price DECIMAL(9, 2), total DOUBLE, day DATE);
    CREATE TABLE users AS SELECT i::INT user_id, 'c' || i % 4 city FROM range(12) t(i);
    CREATE TABLE items AS SELECT 'i' || i item, i % 2 kind FROM range(5) t(i)`);
  let id = 0;
  const orNull = <T>(value: T) => (below(12) === 0 ? null : value);
  const order = () => ({
    id: id++,
    user_id: orNull(below(16)),
    item: orNull(`i${below(3 + id / most)}`),
    qty: orNull(below(10)),
    price: orNull(below(10_000) / 100),
    total: orNull(below(800) / 8),
    day: new Date(below(20_000) * 86_400_000),
  });
  const append = () => db.append("orders", Array.from({ length: 1 + below(most) }, order));
  const writes = [
    append,
    append,
    append,
    () => db.query(`INSERT INTO orders VALUES (${id++}, 3, 'new', ${below(10)}, 1.5, 2.5, '2030-01-01')`),
    () => db.append("users", [{ user_id: below(20), city: orNull(`c${below(6)}`) }]),
    () => db.append("items", [{ item: `i${below(8)}`, kind: below(3) }]),
    () => db.query(`DELETE FROM orders WHERE id % 11 = ${below(11)}`),
    () => db.query(`DELETE FROM orders WHERE id = ${below(id)}`),
    () => db.query(`DELETE FROM orders WHERE item = 'i${below(4)}'`),
    () => db.query(`UPDATE orders SET item = 'i${below(6)}', total = total + 1 WHERE id = ${below(id)}`),
    () => db.query(`UPDATE orders SET qty = NULL, price = NULL WHERE user_id = ${below(16)}`),
    () => db.query(`UPDATE users SET city = 'c${below(6)}' WHERE user_id = ${below(12)}`),
    () => db.query(`BEGIN; DELETE FROM users WHERE user_id = ${below(12)}; DELETE FROM orders WHERE qty = 4; COMMIT`),
    () => db.query(`CREATE OR REPLACE TABLE orders AS FROM orders WHERE id % 7 != ${below(7)}`),
  ];

  const startsEmpty = seed % 2 === 1;
  while (!startsEmpty && id < 50) append();
  const queries = [...INCREMENTAL, ...IN_FULL];
  const watching = [];
  for (const sql of queries) {
    const live = await db.live(sql);
    expect(live.incremental, sql).toBe(INCREMENTAL.includes(sql));
    const result = await live.current();
    watching.push({ sql, live, result, held: contents(result) });
  }
  for (let step = 0; step < steps; step++) {
    const burst = Array.from({ length: 1 + below(3) * below(2) }, () => writes[below(writes.length)]);
    for (const write of burst) await write();
    for (const watcher of watching) {
      const { sql, live } = watcher;
      const where = `step ${step} of ${sql}`;
      const result = await live.current();
      expect(contents(watcher.result), `the earlier result at ${where}`).toEqual(watcher.held);
      Object.assign(watcher, { result, held: contents(result) });
      expect(watcher.held, where).toEqual(contents(await db.query(sql)));
      if (!startsEmpty && burst.every((write) => write === append))
        expect(live.incremental, where).toBe(INCREMENTAL.includes(sql));
    }
  }
  for (const { live } of watching) live.close();
  expect(db.memoryUsage().reserved).toBe(0);
}
