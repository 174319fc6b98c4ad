/** Queries that chain steps. Each has one right answer as a bag of rows, however ties are broken. */
import { NAMES, SIZES, TYPES } from "./tables.mjs";

const MAX_ROWS = 12_000;

/** `source(rows)` names the table of that size, or a file with its rows. */
export function chainQuery({ random, pick, oneOf }, source) {
  const chance = (odds) => random() < odds;
  const names = NAMES.filter((name) => name === "id" || name === "k" || chance(0.3));
  const flat = names.filter((name) => name !== "l");
  const fitting = (make) => {
    for (;;) {
      const text = make();
      if (text.match(/\b[bdmstl]\b/g)?.every((name) => names.includes(name)) ?? true) return text;
    }
  };
  const upTo = (count) => Math.floor(random() * count);
  const direction = () => pick(["", "", " DESC", " NULLS FIRST", " DESC NULLS FIRST"]);
  const someOf = (names, most) => [...new Set(Array.from({ length: 1 + upTo(most) }, () => pick(names)))];
  const totalOrder = () =>
    [...new Set([...someOf(flat, 2), ...names])].map((name, c) => name + (c < 2 ? direction() : ""));
  const select = (items, otherwise = (name) => name) =>
    `SELECT ${names.map((name) => `(${items[name] ?? otherwise(name)})::${TYPES[name]} AS ${name}`).join(", ")}`;
  const someFrom = (makers, most) =>
    Object.fromEntries(
      someOf(
        names.filter((name) => name in makers),
        most,
      ).map((name) => [name, fitting(makers[name])]),
    );

  const condition = (x = "") => fitting(() => anyCondition(x));
  const anyCondition = (x) =>
    oneOf(
      () => `${x}${pick(["id", "k", "b"])} % ${2 + upTo(5)} ${pick(["<>", "<>", "="])} 1`,
      () => `${x}${pick(["k", "b", "d", "m"])} ${pick([">", "<", "<>", ">="])} ${pick([0, 2, 250, 3000])}`,
      () => `${x}s ${pick(["LIKE '%1%'", "NOT LIKE 'v%'", "> 'n'", "<> ''", "IN ('v1', 'v2', 'name 7', '')"])}`,
      () => `${x}${pick(names)} IS NOT NULL`,
      () => `(${condition(x)} OR ${condition(x)})`,
    );

  const COMPUTED = {
    k: () => pick(["k % 7 + 1", "k // 2", "length(s)", "coalesce(k, -1)", "nullif(k, 3)", "len(l)", "day(t)"]),
    b: () => pick(["b // 3 + k", "id % 100 * 3", `CASE WHEN ${condition()} THEN b ELSE id END`, "greatest(b, id)"]),
    d: () => pick(["d + 1", "k % 64 / 8", "abs(d - 100)"]),
    m: () => pick(["m % 1000 + k", "round(m, 1)", "id % 5000 * 0.25"]),
    s: () => pick(["upper(s)", "left(s, 6)", "left(s, 20) || k % 10", "coalesce(s, 'none')", "k::VARCHAR"]),
    t: () => pick(["date_trunc('day', t)", "t + INTERVAL 1 HOUR"]),
    l: () => pick(["[k, k % 3]", "l[1:2]"]),
  };

  const filtered = () => (chance(0.15) ? ` FILTER (WHERE ${condition()})` : "");
  const extreme = (name) => `${pick(["min", "max"])}(${name})`;
  const AGGREGATED = {
    id: () =>
      oneOf(
        () => "count(*)",
        () => `count(DISTINCT ${pick(flat)})${filtered()}`,
        () => `sum(id % 1000)${filtered()}`,
      ),
    k: () =>
      pick([`count(${pick(names)})`, "quantile_disc(k, 0.5)", "bit_xor(k)", `first(k ORDER BY ${totalOrder()})`]),
    b: () => pick(["sum(b) % 1000000007", "sum(DISTINCT k)", "sum(k + 1)", "arg_max(b // 2, b)"]),
    d: () => pick([`sum(d % 4096)${filtered()}`, "floor(median(d) * 8) / 8"]),
    m: () => pick(["sum(m % 100000)", "sum(m) % 1000000007"]),
    s: () => pick(["left(string_agg(left(s, 3), '' ORDER BY s), 40)", "arg_min(upper(s), s)", extreme("s || 'x'")]),
    l: () => pick(["list(k + 1 ORDER BY k)[1:4]", "list(DISTINCT k ORDER BY k)[-3:]", "max(k, 3)"]),
  };

  function windowed() {
    const partition = pick(["", `PARTITION BY ${someOf(flat, 2)}`, "PARTITION BY id % 3"]);
    const frame = () =>
      pick([
        "",
        "ROWS 3 PRECEDING",
        "ROWS BETWEEN 200 PRECEDING AND 2 FOLLOWING",
        "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
      ]);
    const order = totalOrder();
    const byRow = (bounds = "") => `OVER (${partition} ORDER BY ${order} ${bounds})`;
    const byPeers = `OVER (${partition} ${pick(["", `ORDER BY ${pick(flat)}${direction()}`])})`;
    return {
      id: () =>
        pick([`row_number() ${byRow()}`, `rank() ${byPeers}`, `dense_rank() ${byPeers}`, `ntile(7) ${byRow()}`]),
      k: () =>
        pick([
          `lag(k, ${1 + upTo(300)}) ${byRow()}`,
          `count(DISTINCT s) ${byPeers}`,
          `quantile_disc(k, 0.5) ${byRow(frame())}`,
        ]),
      b: () => pick([`sum(k) ${byRow(frame())}`, `${extreme("b")} ${byRow(frame())}`, `count(b) ${byPeers}`]),
      d: () => `sum(d % 512) ${pick([byPeers, byRow(frame())])}`,
      s: () => pick([`lead(s) ${byRow()}`, `first_value(s IGNORE NULLS) ${byRow(frame())}`, `max(s) ${byPeers}`]),
    };
  }

  const equalKeys = (keys) =>
    keys.map((key) => `x.${key} ${pick(["=", "=", "=", "IS NOT DISTINCT FROM"])} y.${key}`).join(" AND ");
  const mixed = () => select({}, (name) => `${pick(["x", "y"])}.${name}`);
  const joinType = () => pick(["", "", "LEFT", "RIGHT", "FULL"]);
  /** At most `count` rows of each key, so that a join stays small. */
  const capped = (sql, keys, count) =>
    `(FROM ${sql} QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY ${totalOrder()}) <= ${count})`;
  const join = (sides, keys) => {
    const [x, y] = chance(0.5) ? sides : sides.toReversed();
    return `${mixed()} FROM ${x} x ${joinType()} JOIN ${y} y ON ${equalKeys(keys)}${chance(0.2) ? " AND x.id <= y.id" : ""}`;
  };

  let sharedCount = 0;
  /** Each takes a relation and a maker of another, and gives SQL and a bound on its rows. */
  const STEPS = [
    ({ sql, rows }) => [`FROM ${sql} WHERE ${condition()}`, rows],
    ({ sql, rows }) => [
      `${select(someFrom(COMPUTED, 4))} FROM ${sql} ${chance(0.5) ? `WHERE ${condition()}` : ""}`,
      rows,
    ],
    ({ sql, rows }) => {
      const keys = chance(0.1) ? [] : someOf(names, 3);
      const items = { ...someFrom(AGGREGATED, 4), ...Object.fromEntries(keys.map((key) => [key, key])) };
      const isRollup = keys.length > 0 && chance(0.1);
      const grouping =
        keys.length === 0 ? "" : `GROUP BY ${isRollup ? "ROLLUP" : ""} (${keys.map((key) => `x.${key}`)})`;
      return [`${select(items, extreme)} FROM ${sql} x ${grouping}`, isRollup ? keys.length * rows + 1 : rows + 1];
    },
    ({ sql, rows }) => [
      `SELECT DISTINCT * FROM (${select(Object.fromEntries(someOf(names, names.length - 1).map((name) => [name, "NULL"])))} FROM ${sql})`,
      rows,
    ],
    ({ sql, rows }) => [`${select(someFrom(windowed(), 2))} FROM ${sql} x`, rows],
    ({ sql, rows }) => [
      `FROM ${sql} QUALIFY rank() OVER (PARTITION BY ${pick(flat)} ORDER BY ${pick(flat)}${direction()}) <= ${1 + upTo(4)}`,
      rows,
    ],
    ({ sql, rows }) => [
      `FROM ${sql} ORDER BY ${totalOrder()} ${pick(["", `LIMIT ${1 + upTo(rows)}`])} OFFSET ${upTo(rows / 3)}`,
      rows,
    ],
    ({ sql, rows }) => [
      `${select({ k: "u" })} FROM (SELECT *, unnest(${fitting(() => pick(["l[1:2]", "[k, id % 9]"]))}) AS u FROM ${sql})`,
      2 * rows,
    ],
    ({ sql, rows }, other) => {
      const [keys, right] = [someOf(flat, 2), other()];
      return [join([sql, capped(right.sql, keys, 2)], keys), 2 * rows + right.rows];
    },
    ({ sql, rows }, other) => {
      const [key, right] = [pick(flat), other()];
      const unique = `(${select({ [key]: key }, extreme)} FROM ${right.sql} x GROUP BY x.${key})`;
      return [join([sql, unique], [key]), rows + right.rows];
    },
    ({ sql, rows }, other) => {
      const keys = someOf(flat, 2);
      const right = other();
      const theirs = `FROM ${right.sql} y WHERE ${condition("y.")}`;
      const test = oneOf(
        () => `EXISTS (${theirs} AND ${equalKeys(keys)})`,
        () => `x.${keys[0]} IN (SELECT y.${keys[0]} ${theirs})`,
        () => `x.k < (SELECT max(y.k) ${theirs} AND x.${keys[0]} = y.${keys[0]})`,
      );
      return [
        chance(0.7) ? `FROM ${sql} x WHERE ${pick(["", "NOT"])} (${test})` : `${select({ k: test })} FROM ${sql} x`,
        rows,
      ];
    },
    ({ sql, rows }, other) => {
      const right = other();
      const operation = pick(["UNION ALL", "UNION ALL", "UNION", "EXCEPT", "EXCEPT ALL", "INTERSECT ALL"]);
      return [`FROM ${sql} ${operation} FROM ${right.sql}`, rows + right.rows];
    },
    ({ sql, rows }) => {
      const shared = { sql: `w${sharedCount++}`, rows };
      const [body, bound] = pick(STEPS.slice(8, 12))(
        step(shared, () => shared),
        () => shared,
      );
      return [`WITH ${shared.sql} AS (FROM ${sql} WHERE ${condition()} OR id % 4 > 0) ${body}`, bound];
    },
  ];

  function step(input, other) {
    const [sql, rows] = pick(STEPS)(input, other);
    return rows > MAX_ROWS ? input : { sql: `(${sql})`, rows };
  }

  function chain(length) {
    if (length > 0) return step(chain(length - 1), () => chain(upTo(2)));
    const rows = chance(0.07) ? pick(SIZES) : pick([160, 160, 280, 280, 280, 420, 420, 850]);
    return { sql: `(SELECT ${names} FROM ${source(rows)})`, rows };
  }

  return { names, sql: `FROM ${chain(1 + upTo(3)).sql}`, order: chance(0.4) ? totalOrder().join(", ") : undefined };
}
