import { expect, test } from "vitest";
import { STAFF, withTables } from "../sql.ts";

const { rows, column, failure } = await withTables(STAFF);
const staffWhere = (condition) => column(`SELECT name FROM staff s WHERE ${condition} ORDER BY name`);

test.each([
  ["pay > (SELECT avg(pay) FROM staff)", ["Ada", "Bo", "Cy"]],
  ["pay = (SELECT max(pay) FROM staff WHERE team = s.team)", ["Ada", "Cy"]],
  ["EXISTS (SELECT 1 FROM staff WHERE boss = s.name)", ["Ada", "Cy"]],
  ["NOT EXISTS (SELECT 1 FROM staff WHERE pay > s.pay)", ["Ada"]],
  ["team IN (SELECT team FROM teams WHERE floor = 0) OR pay = 50", ["Cy", "Di", "Ed"]],
  ["pay >= ALL (SELECT pay FROM staff WHERE team = 'shop')", ["Ada", "Bo", "Cy"]],
  ["pay = ANY ([50, 60])", ["Di", "Ed"]],
  ["(team, pay) IN (SELECT team, min(pay) FROM staff GROUP BY team)", ["Bo", "Di"]],
])("WHERE %s", async (condition, names) => {
  expect(await staffWhere(condition)).toEqual(names);
});

test("NOT IN is never true beside a NULL, and always true of an empty subquery", async () => {
  expect(await staffWhere("name NOT IN (SELECT boss FROM staff)")).toEqual([]);
  expect(await staffWhere("team NOT IN (SELECT 'lab')")).toEqual(["Cy", "Di"]);
  expect(await staffWhere("team NOT IN (SELECT 'lab' WHERE false)")).toHaveLength(5);
});

test("a correlated count of no rows is 0, and a sum NULL", async () => {
  const inTeam = "FROM staff WHERE team = t.team";
  expect(
    await rows(`SELECT team, (SELECT count(*) ${inTeam}), (SELECT sum(pay) ${inTeam}) FROM teams t ORDER BY 1`),
  ).toEqual([
    ["lab", 2, 210],
    ["shop", 2, 150],
    ["yard", 0, null],
  ]);
});

test("a lateral subquery has its own LIMIT for each row", async () => {
  const best = "SELECT name FROM staff WHERE team = t.team ORDER BY pay DESC LIMIT 1";
  expect(await column(`SELECT name FROM teams t LEFT JOIN LATERAL (${best}) ON true ORDER BY t.team`)).toEqual([
    "Ada",
    "Cy",
    null,
  ]);
});

test("an aggregate of outer columns alone belongs to the outer query", async () => {
  expect(await rows("SELECT (SELECT max(s.pay)) FROM staff s")).toEqual([[120]]);
});

test.each([
  ["SELECT (SELECT pay FROM staff)", "EXECUTION: A subquery that stands for one value gave more than one row"],
  ["SELECT 1 IN (SELECT 1, 2)", "BIND: This subquery gives 2 columns, where it must give 1"],
  [
    "SELECT (SELECT s.pay) FROM staff s GROUP BY team",
    'BIND: The column "pay" must be grouped by, or be inside an aggregate',
  ],
  ["SELECT 1 FROM staff s WHERE (SELECT max(s.pay)) > 1", "BIND: An aggregate is not allowed in WHERE"],
])("%s fails", async (sql, message) => {
  expect(await failure(sql)).toBe(message);
});
