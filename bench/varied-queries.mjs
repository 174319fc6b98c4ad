/** Queries that take the engine's loops through every layout, with and without NULLs. */
export function variedQueries() {
  const values = [
    "i % 1000",
    "i * 4294967311",
    "i::HUGEINT * 9223372036854775807",
    "i / 7",
    "(i % 999)::DECIMAL(18,2)",
    "'a' || i % 5000",
    "DATE '2000-01-01' + (i % 900)::INTEGER",
  ];
  const columns = values.flatMap((value) => [value, `CASE WHEN i % 3 > 0 THEN ${value} END`]);
  const queries = columns.flatMap((_, c) => {
    const [key, other] = [`c${c}`, `c${(c + 3) % columns.length}`];
    const total = c < 10 ? `, sum(${key}), avg(${key}), stddev(${key}), median(${key})` : "";
    return [
      `SELECT ${other}, count(${key}), min(${key}), max(${key}) ${total} FROM varied GROUP BY 1`,
      `SELECT ${key}, ${other}, count(*) FROM varied WHERE ${key} >= (SELECT min(${key}) FROM varied) GROUP BY ALL`,
      `SELECT a.* FROM varied a LEFT JOIN (SELECT DISTINCT ${key} FROM varied) b USING (${key})`,
      `SELECT rank() OVER (PARTITION BY ${other} ORDER BY ${key}) FROM varied`,
    ];
  });
  return [
    `CREATE TABLE varied AS SELECT ${columns.map((sql, c) => `${sql} AS c${c}`)} FROM range(100000) t(i)`,
    ...queries,
  ];
}
