/** The main job, for any runtime: a file and a table, joined and grouped, and some of all that loads on first use. */
export async function mainJob(createContext, options = { threads: 2, partitions: 2 }) {
  const db = createContext(options);
  await db.registerFile("cities", new Blob(["id,city\n0,Oslo\n1,Lima\n2,Oslo\n"]));
  await db.query("CREATE TABLE orders AS SELECT i % 3 AS id, i AS total FROM range(300000) t(i)");
  const sql = `SELECT city, sum(total) AS total, rank() OVER (ORDER BY sum(total)) AS place
    FROM orders JOIN cities USING (id) WHERE city LIKE '%%' AND city ~ '[A-Z].*' GROUP BY city ORDER BY city`;
  const result = await db.query(sql);
  const [[plan]] = (await db.query(`EXPLAIN ANALYZE ${sql}`)).toRows();
  const endless = "SELECT sum(a.total * b.total % 7) FROM orders a, orders b";
  const timeout = await db.query(endless, [], { timeout: 50 }).catch((error) => error.code);
  const sum = await db.parallelize([1, 2, 3], 2).sum();
  await db.close();
  return { rows: result.toRows(), arrow: result.toArrow().numRows, sum, timeout, workers: plan.includes("on workers") };
}
