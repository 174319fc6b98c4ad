import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const db = createContext({ threads: 1 });
db.register("t", { i: [1, 2, 3] });

const list = (count: number, item: (n: number) => string, between = ", ") =>
  Array.from({ length: count }, (_, n) => item(n)).join(between);
const nest = (depth: number, before: string, inner: string, after: string) =>
  before.repeat(depth) + inner + after.repeat(depth);
const first = async (sql: string) => (await db.query(sql)).toRows()[0][0];

const joins = (count: number) =>
  `SELECT count(*) FROM t ${list(count, (n) => `LEFT JOIN t t${n} ON t.i = t${n}.i`, " ")}`;
const readers = (count: number) =>
  `WITH c0 AS (FROM t), ${list(count, (n) => `c${n + 1} AS (SELECT i + 1 AS i FROM c${n})`)} SELECT min(i) FROM c${count}`;

test.each([
  ["an IN list", `SELECT count(*) FROM t WHERE i IN (${list(100_000, (n) => `${2 * n}`)})`, 1],
  ["columns", `SELECT c1999 FROM (SELECT ${list(2000, (n) => `i + ${n} AS c${n}`)} FROM t)`, 2000],
  ["ORs", `SELECT count(*) FROM t WHERE ${list(5000, (n) => `i = ${2 * n + 1}`, " OR ")}`, 2],
  ["ORs in brackets", `SELECT count(*) FROM t WHERE ${nest(5000, "(", "i = 1", " OR i = 3)")}`, 2],
  ["brackets that matter", `SELECT count(*) FROM t WHERE ${nest(80, "((", "i = 1", " OR i = 2) AND i > 1)")}`, 1],
  ["UNION ALL", `SELECT count(*) FROM (${list(500, () => "FROM t", " UNION ALL ")})`, 1500],
  ["an INSERT", `CREATE TABLE u (n INT); INSERT INTO u VALUES ${list(100_000, (n) => `(${n})`)}`, 100_000],
  ["a sum", `SELECT 7${" - i + 3 - 1".repeat(2000)} FROM t`, 2007],
  ["a sum that is compared", `SELECT count(*) FROM t WHERE ${list(5000, () => "i * 2", " + ")} > 10000`, 2],
  ["a concatenation", `SELECT length(${list(5000, () => "'ab'", " || ")})`, 10_000],
  ["WHENs", `SELECT CASE i ${list(5000, (n) => `WHEN ${5000 - n} THEN ${n}`, " ")} END FROM t`, 4999],
  [
    "CASE in ELSE",
    `SELECT ${list(5000, (n) => `CASE WHEN i = ${5000 - n} THEN ${n} ELSE`, " ")} 0${" END".repeat(5000)} FROM t`,
    4999,
  ],
  ["calls", `SELECT ${nest(200, "abs(", "i", ")")} FROM t`, 1],
  ["subqueries", nest(128, "FROM (", "FROM t", ")"), 1],
  ["joins", joins(256), 3],
  ["WITH queries", readers(500), 501],
])("generated SQL: %s", async (_, sql, expected) => {
  expect(await first(sql)).toBe(expected);
});

test("the deepest statements fit in two thirds of Node's stack, also before V8 has optimised anything", () => {
  const statements = [
    nest(128, "SELECT i FROM (", "SELECT 1 AS i", ")"),
    nest(128, "SELECT (", "SELECT 1", ")"),
    `SELECT ${nest(200, "abs(", "1", ")")}`,
  ];
  const program = `
    import { createContext } from "${new URL("../../dist/index.js", import.meta.url)}";
    for (const sql of ${JSON.stringify(statements)}) console.log((await createContext().query(sql)).toText()[0][0]);`;
  const output = execFileSync(process.execPath, ["--stack-size=650", "--input-type=module", "-e", program]);
  expect(String(output)).toBe("1\n1\n1\n");
});

test("deep parts keep their parameters in order, and the places of their errors", async () => {
  const sums = nest(60, "? + 10 * (", "?", ") - ?");
  const values = Array.from({ length: 121 }, (_, n) => Number(n === 2) + 5 * Number(n === 120));
  expect((await db.query(`SELECT ${sums}`, values)).toRows()).toEqual([[95]]);
  const faulty = nest(100, "FROM (", "SELECT 1 1", ")");
  await expect(first(faulty)).rejects.toMatchObject({ code: "PARSE", position: { offset: 609 } });
});

test.each([
  ["25,000,000 characters", `SELECT 1${" ".repeat(25_000_000)}`],
  ["200 levels", `SELECT ${nest(100_000, "(", "1 + 1", ")")}`],
  ["200 levels", `SELECT ${"NOT ".repeat(100_000)}true`],
  ["200 levels", `SELECT NULL::INT${"[]".repeat(100_000)}`],
  ["200 levels", `FROM ${nest(100_000, "(", "t", ")")}`],
  ["128 levels", nest(10_000, "FROM (", "FROM t", ")")],
  ["1,000 operators", `SELECT 1${" * 1".repeat(100_000)}`],
  ["1,000 operators", `SELECT 1${"::INT".repeat(100_000)}`],
  ["256 joins", joins(10_000)],
  ["256 changes", `${"FROM t UNION FROM t EXCEPT ".repeat(1000)}FROM t`],
  ["512 WITH", readers(600)],
  ["32,768 columns", nest(20, "SELECT *, * FROM (", "FROM t", ")")],
  ["500,000 operations", `SELECT ${nest(40, "nullif(", "i", ", 1)")} FROM t`],
])("the limit of %s (%#)", async (limit, sql) => {
  await expect(first(sql)).rejects.toMatchObject({ code: "LIMIT", reason: expect.stringContaining(limit) });
  expect(await first("SELECT (1)")).toBe(1);
});

test.each(["SELECT rank(ORDER BY i) OVER () FROM t", "FROM t LIMIT (SELECT 1) %"])("%s is unsupported", async (sql) => {
  await expect(first(sql)).rejects.toMatchObject({ code: "UNSUPPORTED" });
});

test("the least INTEGER is a BIGINT when it is written out", async () => {
  const { columns } = await db.query("SELECT -2147483648, -2147483647");
  expect(columns.map(({ type }) => type)).toEqual(["BIGINT", "INTEGER"]);
});
