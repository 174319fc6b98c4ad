import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

describe.each([1, 7])("in %i partitions", (partitions) => {
  const db = createContext({ threads: 1, partitions });
  afterAll(() => db.close());
  const textOf = async (sql: string) => (await db.query(sql)).toText()[0];
  const over = (values: string, aggregates: string) => textOf(`SELECT ${aggregates} FROM (VALUES ${values}) t(x)`);
  const numbers = (length: number, valueAt: (i: number) => number) =>
    Float64Array.from({ length }, (_, i) => valueAt(i));

  test("a row that fails the FILTER is not evaluated", async () => {
    expect(await over("('1'), ('two'), ('3')", "sum(x::INTEGER) FILTER (WHERE x <> 'two')")).toEqual(["4"]);
  });

  test("first, last and lists keep NULLs, and the others skip them", async () => {
    const aggregates = "first(x), last(x), list(x), any_value(x), string_agg(x, '+')";
    expect(await over("(NULL), (1), (2), (NULL)", aggregates)).toEqual([null, null, "[NULL, 1, 2, NULL]", "1", "1+2"]);
  });

  test("a median keeps the kind of its values", async () => {
    expect(await over("(1), (2)", "median(x), median(x::DECIMAL(4, 2)), median(x::VARCHAR)")).toEqual([
      "1.5",
      "1.50",
      "1",
    ]);
    expect(await over("(DATE '2020-01-01'), (DATE '2020-01-04')", "median(x), avg(x)")).toEqual([
      "2020-01-02 12:00:00",
      "2020-01-02 12:00:00",
    ]);
  });

  test("a quantile tells integers apart that one double would hold", async () => {
    const values = "(0), (2), (9007199254740992), (9007199254740993)";
    expect(await over(values, "median(DISTINCT x)")).toEqual(["4503599627370497.0"]);
  });

  test("intervals compare by their length", async () => {
    const spans = "(INTERVAL 1 MONTH), (INTERVAL 30 DAY), (INTERVAL 1000 HOUR), (INTERVAL 2 DAY)";
    expect(await over(spans, "min(x), max(x), count(DISTINCT x)")).toEqual(["2 days", "1000:00:00", "3"]);
    expect(await over("(INTERVAL 1 MONTH), (INTERVAL 14 MONTH)", "avg(x)")).toEqual(["7 months 15 days"]);
    expect(await over("(INTERVAL 2000000000 DAY), (INTERVAL 2000000000 DAY)", "avg(x)")).toEqual(["2000000000 days"]);
  });

  test("a float sum follows its ORDER BY", async () => {
    const aggregates = "sum(x ORDER BY abs(x)), sum(x ORDER BY abs(x) DESC)";
    expect(await over("(1e16), (1e0), (-1e16), (1e0)", aggregates)).toEqual(["2.0", "2.0"]);
    expect(await over("(1e16), (1e0), (-1e16), (1e0)", "sum(x ORDER BY x DESC)")).toEqual(["0.0"]);
  });

  test("a large offset does not blur a variance or a correlation", async () => {
    db.register("far", { x: numbers(70_000, (i) => 1e12 + (i % 2)), y: numbers(70_000, (i) => 1e12 - 3 * (i % 2)) });
    const [[variance, correlation]] = (await db.query("SELECT var_pop(x), corr(x, y) FROM far")).toRows();
    expect(variance).toBeCloseTo(0.25, 4);
    expect(correlation).toBeCloseTo(-1, 4);
  });

  test("states that are pruned on the way lose nothing", async () => {
    db.register("long", { i: numbers(1_000_000, (i) => i), x: numbers(1_000_000, (i) => (i * 7919) % 1009) });
    const aggregates = "count(DISTINCT x), count(DISTINCT i), max(i, 2), arg_max(i, x), last(i), median(DISTINCT x)";
    const firstAtTop = numbers(1009, (i) => (i * 7919) % 1009).indexOf(1008);
    expect((await db.query(`SELECT ${aggregates} FROM long`)).toRows()).toEqual([
      [1009, 1_000_000, [999_999, 999_998], firstAtTop, 999_999, 504],
    ]);
  });

  test.each([
    ["quantile_cont(x, x)", "A quantile must be a constant"],
    ["quantile_cont(x, 1.5)", "between -1 and 1"],
    ["quantile_disc(x, NULL)", "cannot be NULL"],
    ["string_agg(x, x::VARCHAR)", "The separator must be a constant"],
    ["max(x, 0)", "at least 1"],
    ["stddev(x * 'inf'::DOUBLE)", "out of range"],
    ["bool_and(x)", "does not take (INTEGER)"],
  ])("%s is an error", (aggregate, message) => expect(over("(1), (2)", aggregate)).rejects.toThrow(message));
});

test("rows keep their order when the map side stops combining", async () => {
  const db = createContext({ threads: 1, partitions: 2 });
  const i = Int32Array.from({ length: 1_200_000 }, (_, row) => row);
  db.register("t", { i, key: i.map((row) => row % 550_000) });
  const firsts = "SELECT key, first(i) AS i FROM t GROUP BY key";
  expect((await db.query(`SELECT count(*) FROM (${firsts}) WHERE i = key`)).toRows()).toEqual([[550_000]]);
});
