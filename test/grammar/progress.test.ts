import { afterEach, expect, test, vi } from "vitest";
import { parseInSteps } from "../../grammar/parse.ts";

const list = (count, item, between = ", ") => Array.from({ length: count }, (_, n) => item(n)).join(between);

let clock = 0;
afterEach(() => vi.restoreAllMocks());

/** With a clock that stands still, nothing but the lexer pauses. With one that races, all that can pause does. */
function parse(sql, msPerReading) {
  vi.spyOn(performance, "now").mockImplementation(() => (clock += msPerReading));
  const steps = parseInSteps(sql);
  for (let pauses = 0; ; pauses++) {
    const { done, value } = steps.next();
    if (done) return { statements: value, pauses };
  }
}

const sum = list(40, (n) => `${n} * ? - t.a`, " + ");
const branches = list(30, (n) => `WHEN ${n} THEN (SELECT ? FROM u${n})`, " ");

test.each([
  ["VALUES", `INSERT INTO t VALUES ${list(50, (n) => `(${n}, ?, ${sum})`)},`],
  [
    "conditions",
    `FROM t WHERE ${list(40, (n) => `a = ${n} AND b IN (${list(40, () => "?")})`, " OR ")} ORDER BY ${sum}`,
  ],
  ["CASE", `SELECT CASE ${sum} ${branches} ELSE ${sum} END, [${sum}, ${sum}] AS both_sums`],
  [
    "set operations",
    `${list(30, (n) => `SELECT ${sum} ${["UNION ALL", "UNION ALL", "INTERSECT", "EXCEPT"][n % 4]}`, " ")} FROM t`,
  ],
  [
    "joins",
    `WITH ${list(20, (n) => `w${n} AS (FROM range(${sum}))`)} FROM t ${list(20, (n) => `JOIN w${n} ON ${sum}`, " ")}, u`,
  ],
  ["a chain in runs", `SELECT ${list(1200, (n) => `a${n}`, " - ")} < ${sum} FROM t; SELECT ${sum}`],
])("pauses change nothing: %s", (_, sql) => {
  const [paused, unpaused] = [parse(sql, 1000), parse(sql, 0)];
  expect(paused.pauses).toBeGreaterThan(unpaused.pauses + 100);
  expect(paused.statements).toEqual(unpaused.statements);
});

test("the lexer's steps cut no text, name or comment", () => {
  const item = (n) => `'a, ${n} ''; (' /* b, /* ; */ ' */ AS "c, ${n}" -- d, '\n`;
  const sql = `SELECT ${list(2000, item)}`;
  const { items } = parse(sql, 0).statements[0].syntax.query.body;
  expect(items.map(({ term, alias }) => [term.text, alias, sql.startsWith("'a, ", term.at)])).toEqual(
    Array.from({ length: 2000 }, (_, n) => [`a, ${n} '; (`, `c, ${n}`, true]),
  );
});

test.each([
  ["'open", "This quote is never closed"],
  ["/* open", "This comment is never closed"],
  ["\\", "Unexpected character"],
  [")", 'Syntax error at ")"'],
])("an error far into the text has its place: %s", (fault, reason) => {
  const start = `SELECT ${list(5000, (n) => n)} `;
  expect(() => parse(start + fault, 1)).toThrow(expect.objectContaining({ reason, at: start.length }));
});
