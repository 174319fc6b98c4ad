/** Seeded tables, aggregate calls and window calls, all with one right answer however ties are broken. */
let state = 1;

function random(): number {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return state / 2 ** 32;
}

export const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
const sometimes = (text: string, odds = 0.25): string => (random() < odds ? text : "");

const COLUMNS: Record<string, [type: string, values: (string | number)[]]> = {
  g: ["INTEGER", [1, 1, 1, 2, 2, 3]],
  k: ["INTEGER", [-4, -1, 0, 1, 2, 3, 5, 6, 9, 14]],
  b: ["BIGINT", [0, 1, 3, -5, 4294967297, "9007199254740993", "9223372036854775807", "-9223372036854775808"]],
  m: ["DECIMAL(9,2)", [0, 1, 2.5, -0.01, -7.77, 19.99, 1234.56]],
  w: ["DECIMAL(24,2)", [0, 1, 2.5, -0.01, -31.07, "123456789012.23"]],
  f: ["DOUBLE", [0, 1, 2.5, -1.25, 0.125, 77, -300.5]],
  odd: ["DOUBLE", [0, 1, -2.5, "nan", "inf", "-inf"]],
  s: ["VARCHAR", ["a", "a", "ab", "B", "é", "🦆", "日本"]],
  yes: ["BOOLEAN", ["true", "true", "true", "false"]],
  d: ["DATE", ["1969-12-31", "2024-02-27", "2024-02-29", "2024-03-01", "2024-03-04"]],
  t: ["TIMESTAMP", ["1950-01-01 01:02:03", "2024-02-29 00:00:00.000001", "2024-02-29 12:00:00", "2024-03-01 09:30:00"]],
};

const cell = (values: readonly (string | number)[]) => (random() < 0.15 ? "NULL" : `'${pick(values)}'`);
const row = (id: number) =>
  `(${id}, ${pick([0, 1, 2, 3, 9, 40])}, ${Object.values(COLUMNS).map(([, values]) => cell(values))})`;
const definitions = Object.entries(COLUMNS).map(([name, [type]]) => `${name} ${type}`);

/** `id` is unique and ascends with the rows; `n` is a distance. `many` takes several batches. */
export const SETUP = `${["none", "few", "many"].map((name) => `CREATE TABLE ${name} (id INTEGER, n INTEGER, ${definitions});`).join("")}
  INSERT INTO few VALUES ${Array.from({ length: 150 }, (_, id) => row(id))};
  INSERT INTO many SELECT 150 * x.id + y.id, y.n, x.g, x.id + y.k, x.b, y.m + x.k, x.w, y.f, x.odd, y.s, x.yes, y.d, x.t
    FROM few x, few y ORDER BY 1;`;

const SPAN = "(d - TIMESTAMP '2024-02-28 06:00:00')";
const number = () => pick(["k", "m", "w", "f", "n"]);
const flat = () => pick(Object.keys(COLUMNS));
const anything = () => pick([flat(), flat(), flat(), SPAN, "[k, g]", "{'s': s, 'k': k}"]);
const direction = () => pick(["", "", "DESC", "NULLS FIRST", "DESC NULLS FIRST"]);
const distinct = () => sometimes("DISTINCT ");
const totalOrder = () => `ORDER BY ${anything()} ${direction()}, id ${pick(["", "DESC"])}`;
const quantiles = () => pick(["0", "1", "0.25", "0.3", "-0.25", "0.9::DOUBLE", "[0.75, 0.1, 0.5]"]);

const ORDER_FREE: readonly (() => string)[] = [
  () => "count(*)",
  () => `count(${distinct()}${anything()})`,
  () => `${pick(["sum", "avg"])}(${distinct()}${pick([number(), "b", "odd"])})`,
  () => `avg(${distinct()}${pick(["d", "t"])})`,
  () => `${pick(["min", "max"])}(${distinct()}${anything()})`,
  () => `${pick(["count_if", "bool_and", "bool_or"])}(yes)`,
  () => `${pick(["bit_and", "bit_or", "bit_xor"])}(${distinct()}${pick(["k", "b"])})`,
  () => `${pick(["stddev", "stddev_pop", "variance", "var_pop"])}(${distinct()}${number()})`,
  () => `${pick(["corr", "covar_samp", "covar_pop", "regr_slope", "regr_r2"])}(${distinct()}${pick(["k", "m"])}, f)`,
  () => `${pick(["regr_intercept", "regr_sxx", "regr_syy", "regr_sxy", "regr_avgx", "regr_avgy"])}(k, f)`,
  () => `median(${distinct()}${pick([number(), "s", "d", "t", "yes", SPAN])})`,
  () => `quantile_cont(${distinct()}${pick([number(), "d", "t"])}, ${quantiles()})`,
  () => `quantile_disc(${distinct()}${pick(["k", "b", "m", "d"])}, ${quantiles()})`,
  () => `${pick(["arg_min", "arg_max", "arg_max_null"])}(${anything()}, ${pick(["id", "id * 37 % 22501"])})`,
];

const SELF_ORDERED: readonly (() => string)[] = [
  () => `${pick(["arbitrary", "any_value"])}(${anything()} ${totalOrder()})`,
  () => `${pick(["min", "max"])}(${pick(["k", "b", "s"])}, ${pick([1, 3, 20])})`,
  () => `string_agg(${pick(["s", "k"])}${sometimes(", ' - '")} ${totalOrder()})`,
  () => `string_agg(DISTINCT s ORDER BY s ${direction()})`,
  () => `array_agg(${pick(["k", "s", "d"])} ${totalOrder()})`,
  () => `array_agg(DISTINCT k ORDER BY k ${direction()})`,
];

const IN_ROW_ORDER: readonly (() => string)[] = [
  () => `${pick(["arbitrary", "any_value"])}(${anything()})`,
  () => `${pick(["arg_min", "arg_max"])}(id, ${flat()})`,
  () => `string_agg(s${sometimes(", ''")})`,
  () => `array_agg(${pick(["k", "s", "b"])})`,
];

const ONLY_GROUPED: readonly (() => string)[] = [
  () => `${pick(["first", "last"])}(${anything()} ${sometimes(totalOrder(), 0.5)})`,
  () => `mode(${pick(["k", "b", "m", "f", "s", "t"])})`,
];

const filter = () => sometimes(` FILTER (WHERE ${pick(["yes", "k > 2", "s = 'a'", "id < 0"])})`);

export const aggregateCall = (): string =>
  pick([...ORDER_FREE, ...SELF_ORDERED, ...IN_ROW_ORDER, ...ONLY_GROUPED])() + filter();

const RANGES: readonly [key: string, distances: string[]][] = [
  ["k", ["0", "1", "3", "n", "1.5"]],
  ["m", ["1", "2.5", "n"]],
  ["f", ["1.5", "n"]],
  ["d", ["2", "INTERVAL 1 DAY", "INTERVAL 36 HOUR"]],
  ["t", ["INTERVAL 12 HOUR", "INTERVAL 1 MONTH"]],
];

function frame(unit: string, distances: readonly string[]): string {
  const [preceding, following] = ["PRECEDING", "FOLLOWING"].map((side) => () => `${pick(distances)} ${side}`);
  const ahead = following();
  const [start, end] = pick([
    [
      pick(["UNBOUNDED PRECEDING", preceding()]),
      pick([preceding(), "CURRENT ROW", following(), "UNBOUNDED FOLLOWING"]),
    ],
    [preceding(), following()],
    ["CURRENT ROW", pick(["CURRENT ROW", following(), "UNBOUNDED FOLLOWING"])],
    // DuckDB miscounts a frame that starts after it ends, so these never do.
    [ahead, pick([ahead, "UNBOUNDED FOLLOWING"])],
  ]);
  return `${unit} BETWEEN ${start} AND ${end}${sometimes(` EXCLUDE ${pick(["CURRENT ROW", "GROUP", "TIES"])}`, 0.35)}`;
}

/** An order with ties, and a frame that takes all of a row's peers or none. */
function peerFrame(): string {
  const [key, distances] = pick(RANGES);
  return pick([
    "",
    `ORDER BY ${anything()} ${direction()}`,
    `ORDER BY ${key} ${direction()} ${frame("RANGE", distances)}`,
    `ORDER BY ${key} ${direction()} ${frame("RANGE", distances)}`,
    `ORDER BY ${flat()} ${direction()} ${frame("GROUPS", ["0", "1", "2", "n"])}`,
  ]);
}

const rowFrame = () => `${totalOrder()} ${frame("ROWS", ["0", "1", "2", "7", "-1", "n", "n * n"])}`;
const nulls = () => sometimes(" IGNORE NULLS", 0.4);

const POSITIONAL: readonly (() => string)[] = [
  () => pick(["row_number()", "ntile(4)", "ntile(n + 1)", "ntile(1000)"]),
  () => `${pick(["lag", "lead"])}(${anything()}${pick(["", ", 0", ", 2", ", -3", ", n", ", k"])}${nulls()})`,
  () => `${pick(["lag", "lead"])}(${pick(["k", "m", "f"])}, ${pick(["1", "n"])}, ${pick(["7", "g"])}${nulls()})`,
  () => `${pick(["first_value", "last_value"])}(${anything()}${nulls()})`,
  () => `nth_value(${anything()}, ${pick(["1", "3", "n", "k"])}${nulls()})`,
];

/** Without `allowsLists`, no call's cost grows with the size of its frames. */
export function windowCall(allowsLists: boolean): string {
  const aggregates = allowsLists ? [...ORDER_FREE, ...SELF_ORDERED] : ORDER_FREE;
  const [call, window] = pick([
    [pick(aggregates)() + filter(), peerFrame()],
    [pick(aggregates)() + filter(), rowFrame()],
    [pick(allowsLists ? IN_ROW_ORDER : ORDER_FREE)() + filter(), rowFrame()],
    [pick(POSITIONAL)(), rowFrame()],
    [pick(["rank()", "dense_rank()", "percent_rank()", "cume_dist()", "count(*)"]), peerFrame()],
  ]);
  // With EXCLUDE, DuckDB forgets the DISTINCT of a quantile.
  if (/^(median|quantile)\w*\(DISTINCT/.test(call) && window.includes("EXCLUDE")) return windowCall(allowsLists);
  return `${call} OVER (${pick(["", "PARTITION BY g", "PARTITION BY g", "PARTITION BY s, yes"])} ${window})`;
}
