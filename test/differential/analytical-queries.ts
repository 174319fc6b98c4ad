/** A query with subqueries, set operations, WITH, grouping sets or windows. Every relation has the columns k, b and s. */
export function analyticalQuery({ random, pick, oneOf }) {
  let aliasCount = 0;
  const alias = () => `r${aliasCount++}`;
  const table = () => pick(["none", "few", "few", "some_rows", "some_rows", "some_rows"]);
  const number = (scope) => `${pick(scope)}.${pick(["k", "k", "b"])}`;
  const comparison = () => pick(["=", "=", "=", "<", ">=", "<>", "IS NOT DISTINCT FROM"]);
  const link = (one, others) =>
    oneOf(
      () => `${number([one])} ${comparison()} ${number(others)}`,
      () => `${number([one])} = ${number(others)}`,
      () => `${one}.s ${comparison()} ${pick(others)}.s`,
    );

  /** A SELECT of one value, which may read the tables of `outer`. */
  function subquery(outer, depth, item = (own) => number([own])) {
    const own = alias();
    const scope = [own, ...outer];
    const where = oneOf(
      () => link(own, outer),
      () => `${link(own, outer)} ${pick(["AND", "AND", "OR"])} ${condition(scope, depth - 1)}`,
      () => condition([own], depth - 1),
    );
    return `SELECT ${item(own)} FROM ${relation(outer, depth - 1)} ${own} WHERE ${where}`;
  }

  const scalar = (scope, depth) =>
    oneOf(
      () =>
        `(${subquery(scope, depth, (own) => pick(["count(*)", `max(${own}.k)`, `sum(${own}.k)`, `count(DISTINCT ${own}.s)`]))})`,
      () => `(${subquery(scope, depth)} ORDER BY 1 ${pick(["", "DESC"])} LIMIT 1 ${pick(["", "OFFSET 1"])})`,
    );

  function condition(scope, depth) {
    const plain = () =>
      oneOf(
        () => `${number(scope)} ${comparison()} ${pick([1, 2, number(scope)])}`,
        () => `${number(scope)} IN (1, 3)`,
        () => `${pick(scope)}.s IS ${pick(["", "NOT"])} NULL`,
      );
    if (depth <= 0) return plain();
    return oneOf(
      plain,
      () => `${pick(["", "NOT"])} EXISTS (${subquery(scope, depth)})`,
      () => `${number(scope)} ${pick(["IN", "NOT IN"])} (${subquery(scope, depth)})`,
      () => `${number(scope)} ${pick(["<", ">=", "<>", "="])} ${pick(["ANY", "ALL"])} (${subquery(scope, depth)})`,
      () => `${number(scope)} ${pick(["<", "=", ">="])} ${scalar(scope, depth)}`,
      () => `(${condition(scope, depth - 1)} ${pick(["AND", "OR"])} ${condition(scope, depth - 1)})`,
    );
  }

  function relation(outer, depth) {
    if (depth <= 0 || random() < 0.2) return table();
    const [x, y] = [alias(), alias()];
    const inner = () => relation(outer, depth - 1);
    const filtered = (own) => `FROM ${inner()} ${own} ${pick(["", `WHERE ${condition([own, ...outer], depth - 1)}`])}`;
    const all = (own) => `SELECT ${own}.k, ${own}.b, ${own}.s`;
    const mixed = `SELECT ${x}.k, ${y}.b, ${pick([x, y])}.s`;
    const over = `OVER (PARTITION BY ${x}.${pick(["k", "s"])} ORDER BY ${x}.b)`;
    const grouping = pick(["k, s", "k, s", "ROLLUP (k, s)", "CUBE (k, s)", "GROUPING SETS ((k), (s), ())"]).replace(
      /\b[ks]\b/g,
      `${x}.$&`,
    );
    return `(${oneOf(
      () => `${all(x)} ${filtered(x)}`,
      () =>
        `${all(x)} ${filtered(x)} ${pick(["UNION", "INTERSECT", "EXCEPT"])} ${pick(["", "ALL"])} ${all(y)} ${filtered(y)}`,
      () =>
        `${mixed} FROM ${inner()} ${x} ${pick(["", "", "LEFT", "RIGHT", "FULL"])} JOIN ${relation([], depth - 1)} ${y} ON ${x}.k = ${y}.k`,
      () =>
        `${all(x)} FROM ${inner()} ${x} ${pick(["SEMI", "ANTI"])} JOIN ${relation([], depth - 1)} ${y} ON ${link(x, [y])}`,
      () => `${mixed} FROM ${inner()} ${x}, LATERAL (${subquery([x], depth - 1, (own) => `${own}.b, ${own}.s`)}) ${y}`,
      () => `SELECT ${x}.k, count(${x}.b) AS b, ${x}.s ${filtered(x)} GROUP BY ${grouping}`,
      () => `SELECT ${x}.k, ${pick(["rank()", "count(*)", `max(${x}.b)`])} ${over} AS b, ${x}.s ${filtered(x)}`,
      () => `${all(x)} ${filtered(x)} QUALIFY dense_rank() ${over} <= 2`,
      () => `SELECT DISTINCT ON (${x}.k) ${x}.k, ${x}.b, ${x}.s ${filtered(x)} ORDER BY 1, 2, 3`,
      () => `${all(x)} ${filtered(x)} ORDER BY 1, 2, 3 LIMIT 5`,
      () =>
        `WITH w AS (${all(x)} ${filtered(x)}) SELECT p.k, q.b, q.s FROM w p JOIN w q ON ${link("p", ["q"])} AND p.k = q.k`,
    )})`;
  }

  const item = oneOf(
    () => "x.b",
    () => scalar(["x"], 2),
    () => `(${condition(["x"], 2)})`,
  );
  return `SELECT x.k, x.s, ${item}, count(*) FROM ${relation([], 2)} x WHERE ${pick(["true", condition(["x"], 2)])} GROUP BY 1, 2, 3 ORDER BY ALL`;
}
