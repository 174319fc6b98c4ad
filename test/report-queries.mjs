/** One query for each feature whose code loads on first use, or needs something of its host. Each has one right order. */
const EVENTS = `(SELECT range AS n, range % 5 AS k, TIMESTAMPTZ '2025-03-29 20:00:00+00' + to_minutes(range) AS seen,
  json_object('user', {id: range % 7}, 'tags', ['a' || range % 3]) AS doc FROM range(60000)) events`;

export const REPORT_QUERIES = [
  `SELECT (seen AT TIME ZONE 'Europe/Berlin')::DATE AS day, count(*) FROM ${EVENTS} GROUP BY day ORDER BY day`,
  `SELECT doc ->> '$.tags[0]' AS tag, sum((doc -> 'user' -> 'id')::INT) FROM ${EVENTS} GROUP BY tag ORDER BY tag`,
  `SELECT k, max(list_sum([n, k].list_transform(x -> x + k))), min(md5(printf('%05d', n))), mad(n), approx_count_distinct(n % 99)
    FROM ${EVENTS} GROUP BY k ORDER BY k`,
  `PIVOT (SELECT k, n % 2 AS odd, n FROM ${EVENTS}) ON odd USING sum(n) ORDER BY k`,
  `SELECT k, sum(start) FROM ${EVENTS} ASOF JOIN range(0, 60000, 999) r(start) ON n >= start GROUP BY k ORDER BY k`,
  `SELECT count(*), sum(n) FROM ${EVENTS} USING SAMPLE 100 (reservoir, 1)`,
  "WITH RECURSIVE up(n) AS (SELECT 1 UNION SELECT n * f FROM up, range(2, 4) r(f) WHERE n < 500) SELECT count(*), max(n) FROM up",
];
