// What is measured: tables, as the SQL that makes them, and queries over them.
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { draw, generated, measure, skewed, sparse } from "./generate.mjs";

const GROUP_BY_QUESTIONS = {
  q1: "SELECT id1, sum(v1) AS v1 FROM x GROUP BY id1",
  q2: "SELECT id1, id2, sum(v1) AS v1 FROM x GROUP BY id1, id2",
  q3: "SELECT id3, sum(v1) AS v1, avg(v3) AS v3 FROM x GROUP BY id3",
  q4: "SELECT id4, avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3 FROM x GROUP BY id4",
  q5: "SELECT id6, sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3 FROM x GROUP BY id6",
  q6: "SELECT id4, id5, median(v3) AS middle, stddev(v3) AS spread FROM x GROUP BY id4, id5",
  q7: "SELECT id3, max(v1) - min(v2) AS spread FROM x GROUP BY id3",
  q8: "SELECT id6, v3 FROM (SELECT id6, v3, row_number() OVER (PARTITION BY id6 ORDER BY v3 DESC) AS n FROM x WHERE v3 IS NOT NULL) WHERE n <= 2",
  q9: "SELECT id2, id4, pow(corr(v1, v2), 2) AS r2 FROM x GROUP BY id2, id4",
  q10: "SELECT id1, id2, id3, id4, id5, id6, sum(v3) AS v3, count(*) AS n FROM x GROUP BY id1, id2, id3, id4, id5, id6",
};

export function groupBy(rows) {
  const x = generated(rows, {
    id1: `'id' || lpad(${draw(1, 100)}::VARCHAR, 3, '0')`,
    id2: `'id' || lpad(${draw(2, 100)}::VARCHAR, 3, '0')`,
    id3: `'id' || lpad(${draw(3, rows / 100)}::VARCHAR, 10, '0')`,
    id4: draw(4, 100),
    id5: draw(5, 100),
    id6: draw(6, rows / 100),
    v1: draw(7, 5),
    v2: draw(8, 15),
    v3: measure(9),
  });
  return { tables: { x }, queries: GROUP_BY_QUESTIONS };
}

export function joins(rows) {
  const [small, medium] = [Math.max(10, rows / 1e6), rows / 1e3];
  /** Unique keys in scattered order. From `count / 10` on, nine in ten of them lie in 1..count. */
  const unique = (count, shift, stride = 7919) => `(${1 + shift} + i * ${stride} % ${count})::INTEGER`;
  const keyed = (count, keys, value) => {
    const columns = Object.fromEntries([
      ...keys.map((key, k) => [`id${k + 1}`, key]),
      ...keys.map((key, k) => [`id${k + 4}`, `'id' || ${key}`]),
    ]);
    return generated(count, { ...columns, [value]: measure(value === "v1" ? 6 : 7) });
  };
  return {
    tables: {
      x: keyed(rows, [draw(1, small), draw(2, medium), unique(rows, 0)], "v1"),
      small: keyed(small, [unique(small, small / 10)], "v2"),
      medium: keyed(medium, [draw(3, small), unique(medium, medium / 10)], "v2"),
      big: keyed(rows, [draw(4, small), draw(5, medium), unique(rows, rows / 10, 104729)], "v2"),
    },
    queries: {
      q1: "SELECT x.*, y.id4 AS y4, y.v2 FROM x JOIN small y ON x.id1 = y.id1",
      q2: "SELECT x.*, y.id1 AS y1, y.id4 AS y4, y.id5 AS y5, y.v2 FROM x JOIN medium y ON x.id2 = y.id2",
      q3: "SELECT x.*, y.id1 AS y1, y.id4 AS y4, y.id5 AS y5, y.v2 FROM x LEFT JOIN medium y ON x.id2 = y.id2",
      q4: "SELECT x.*, y.id1 AS y1, y.id2 AS y2, y.id4 AS y4, y.v2 FROM x JOIN medium y ON x.id5 = y.id5",
      q5: "SELECT x.*, y.id1 AS y1, y.id2 AS y2, y.id4 AS y4, y.id5 AS y5, y.id6 AS y6, y.v2 FROM x JOIN big y ON x.id3 = y.id3",
    },
  };
}

export function sortAndDistinct(rows) {
  return {
    tables: groupBy(rows).tables,
    queries: {
      "sort by a double": "SELECT v3, id4, id1 FROM x ORDER BY v3",
      "sort by text, integer": "SELECT id3, id6, v1 FROM x ORDER BY id3, id6",
      "distinct doubles": "SELECT count(DISTINCT v3) AS n FROM x",
      "distinct text": "SELECT count(DISTINCT id3) AS n FROM x",
      "distinct by group": "SELECT id4, count(DISTINCT id6) AS n FROM x GROUP BY id4",
    },
  };
}

/** The table stays in its file, which each query reads as if for the first time. */
export function fromFile(rows, format) {
  const { q1, q3, q4 } = GROUP_BY_QUESTIONS;
  return { tables: groupBy(rows).tables, queries: { q1, q3, q4 }, staysIn: format };
}

export function shapes(rows) {
  const groups = rows / 100;
  const unlessNull = (salt, sql) => `CASE WHEN ${draw(salt, 5)} > 1 THEN ${sql} END`;
  const tables = {
    s: generated(rows, {
      holes: unlessNull(1, draw(2, groups)),
      text_holes: unlessNull(3, `'id' || ${draw(4, groups)}`),
      skewed: skewed(5, groups, 12),
      sorted: "(i // 10)::INTEGER",
      sparse: sparse(draw(6, groups)),
      v: measure(7),
      v_holes: unlessNull(8, draw(9, 1000)),
    }),
    long: generated(rows / 5, { url: "'https://example.org/a/long/path/' || md5(i::VARCHAR)", v: measure(1) }),
    d: generated(groups, { id: "(i + 1)::INTEGER", sparse: sparse("(i + 1)::INTEGER"), w: measure(1) }),
  };
  const by = (key, value = "v") => `SELECT ${key}, sum(${value}) AS total, count(${value}) AS n FROM s GROUP BY ${key}`;
  const joined = (on) => `SELECT s.v, d.w FROM s JOIN d ON ${on}`;
  const queries = {
    "NULL keys and values": by("holes", "v_holes"),
    "NULL text keys": by("text_holes"),
    skew: by("skewed"),
    "sorted input": by("sorted"),
    "sparse 64-bit keys": by("sparse"),
    "long unique strings": "SELECT url, sum(v) AS total FROM long GROUP BY url",
    "join, NULL keys": joined("s.holes = d.id"),
    "join, skew": joined("s.skewed = d.id"),
    "join, sparse keys": joined("s.sparse = d.sparse"),
    "join, long strings": "SELECT a.v, b.v AS w FROM long a JOIN long b ON a.url = b.url",
  };
  return { tables, queries };
}

/** The queries are public test cases, so they are read from beside the project. Undefined where they are not there. */
export function tpch(scale) {
  const cases = new URL("../../shared/conformance/cases/tpch.jsonl.gz", import.meta.url);
  if (!existsSync(cases)) return undefined;
  const { tests } = JSON.parse(gunzipSync(readFileSync(cases)));
  return { tpchScale: scale, queries: Object.fromEntries(tests.map(({ id, sql }) => [id.split(":")[1], sql])) };
}
