/** Seeded writes to two tables, for any test that watches tables change. */
import { chooser } from "./random.mjs";

export const WRITE_SETUP = `
  CREATE TABLE t (id INT PRIMARY KEY, g VARCHAR DEFAULT 'new', n BIGINT NOT NULL DEFAULT 0, x DOUBLE, l INT[]);
  INSERT INTO t SELECT i, 'g' || i % 5, i * 7 % 100, nullif(i % 9, 0) / 2, [i, NULL] FROM range(1500) r(i);
  CREATE TABLE u (a VARCHAR, b SMALLINT, ok BOOLEAN, c INT CHECK (c < 900), UNIQUE (a, b));
  INSERT INTO u SELECT 'k' || i // 3, i % 3, i % 2 = 0, i FROM range(600) r(i)`;

/** Each call gives a statement, whose outcome does not depend on the order of any rows. Some break a constraint. */
export function writeSequence(seed: number): () => string {
  const { random, pick } = chooser(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  return () => {
    const [id, k, m] = [below(1700), below(220), pick([7, 40, 300])];
    const many = `SELECT i AS id, i % 11 AS n FROM range(${id}, ${id + pick([3, 200])}) r(i)`;
    return pick([
      `DELETE FROM t WHERE id = ${id} RETURNING id, g, n`,
      `DELETE FROM t WHERE id IN (${id}, ${k}, ${k})`,
      `DELETE FROM t WHERE id % ${m} = ${below(7)}`,
      `DELETE FROM t USING u WHERE t.id = u.c // 2 AND u.c % ${m} = 1`,
      `UPDATE t SET n = n + 5000000000, g = DEFAULT WHERE id = ${id} RETURNING n, g`,
      `UPDATE t SET x = x + 1, g = 'h' || id % 3 WHERE id % ${m} = ${below(7)}`,
      `UPDATE t SET n = nullif(n, ${below(100)}) WHERE id BETWEEN ${id} AND ${id + 30}`,
      `UPDATE t SET id = ${k} WHERE id = ${id}`,
      `UPDATE t SET n = s.n FROM (${many}) s WHERE s.id = t.id`,
      `UPDATE t SET x = (SELECT count(*) FROM u WHERE c = t.id) WHERE id % ${m} = 2`,
      `INSERT INTO t (id, g) VALUES (${id}, DEFAULT) RETURNING id, g, n`,
      `INSERT INTO t (id, n) VALUES (${id}, 3) ON CONFLICT DO UPDATE SET n = n + excluded.n RETURNING id, n`,
      `INSERT INTO t BY NAME ${many} ON CONFLICT (id) DO UPDATE SET n = excluded.n WHERE t.n % 2 = 0`,
      `INSERT OR REPLACE INTO t (id, n) ${many}`,
      `INSERT OR IGNORE INTO t (id, n) ${many}`,
      `INSERT INTO u VALUES ('k${k}', ${below(4)}, NULL, ${below(1000)})`,
      `DELETE FROM u WHERE a = 'k${k}' AND b = 1`,
      `WITH w AS (SELECT ${m} AS m) UPDATE u SET ok = NOT ok, c = c + 200 FROM w WHERE c % m = 3`,
    ]);
  };
}
