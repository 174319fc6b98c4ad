import { COLUMNS } from "./tables.ts";

/** A filter, a join or a GROUP BY over expressions of every type. */
export function plainQuery({ random, pick }) {
  const from = pick(["none", "few", "some_rows", "some_rows", "many"]);
  const isJoin = from !== "many" && random() < 0.6;
  const at = (column) => `${isJoin ? pick(["x", "y"]) : "x"}.${column}`;
  const exact = () =>
    pick([
      at("k"),
      at("b"),
      at("m"),
      `${at("k")} % 3`,
      `${at("b")} // 2`,
      `${at("m")} * 3 - ${at("k")}`,
      `coalesce(${at("k")}, ${at("b")})`,
      `nullif(${at("k")}, 1)`,
    ]);
  const test = () =>
    pick([
      `${exact()} ${pick(["=", "<", ">=", "<>"])} ${exact()}`,
      `${at("d")} > ${at("d")}`,
      `${at("d")} = 0`,
      `${at("s")} < ${at("s")}`,
      `${at("s")} LIKE '${pick(["_", "a%", "%本"])}'`,
      `${exact()} NOT IN (1, ${pick([2, "NULL"])})`,
      `${at("k")} BETWEEN 0 AND 2`,
      `${at("t")} IS NULL`,
    ]);
  const condition = () => pick([test(), test(), `NOT (${test()})`, `(${test()} ${pick(["AND", "OR"])} ${test()})`]);
  const value = () =>
    pick([
      exact(),
      at("d"),
      at("s"),
      at("t"),
      `${at("s")} || ${at("k")}`,
      `(${condition()})`,
      `CASE WHEN ${condition()} THEN ${exact()} ELSE ${exact()} END`,
    ]);
  const aggregate = () =>
    pick([
      "count(*)",
      `count(DISTINCT ${value()})`,
      `sum(${pick(["", "DISTINCT "])}${exact()})`,
      `avg(${at("k")})`,
      `min(${value()})`,
      `max(${value()})`,
    ]) + pick(["", "", ` FILTER (WHERE ${condition()})`]);
  const key = pick(Object.keys(COLUMNS));
  const on = pick([
    `ON x.${key} = y.${key}`,
    `ON x.${key} = y.${key} AND ${condition()}`,
    "ON x.k = y.b AND x.s = y.s",
    `USING (${key})`,
    `ON x.k < y.k`,
  ]);
  const tables = `${from} x ${isJoin ? `${pick(["INNER", "LEFT", "RIGHT", "FULL"])} JOIN ${pick(["none", "few", "some_rows", "some_rows"])} y ${on}` : ""}`;
  const [items, grouping] = pick([
    [`DISTINCT ${value()}, ${value()}`, ""],
    [`${value()}, ${value()}`, ""],
    [`${aggregate()}, ${aggregate()}`, ""],
    [`${value()}, ${aggregate()}`, pick(["GROUP BY 1", "GROUP BY ALL HAVING count(*) > 1"])],
  ]);
  const order = `1 ${pick(["", "DESC", "NULLS FIRST"])}, 2 ${pick(["", "DESC"])}`;
  return `SELECT ${items} FROM ${tables} ${pick(["", `WHERE ${condition()}`])} ${grouping} ORDER BY ${order} ${from === "many" || random() < 0.3 ? "LIMIT 40 OFFSET 2" : ""}`;
}
