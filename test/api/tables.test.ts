import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const db = createContext({ threads: 1 });
const rows = async (sql: string) => (await db.query(sql)).toRows();

test("append matches columns by name, and widens the types that were inferred", async () => {
  db.register("t", [{ id: 1, total: 10, note: null }]);
  db.append("T", Object.freeze([Object.freeze({ Total: 9.5, id: 2, note: "late" })]));
  db.append("t", { id: [3] });
  db.append("t", []);
  expect(await rows("FROM t")).toEqual([
    [1, 10, null],
    [2, 9.5, "late"],
    [3, null, null],
  ]);
});

test("append keeps declared types, and adds all rows or none", async () => {
  await db.query("CREATE TABLE d (n TINYINT, day DATE, price DECIMAL(9,2))");
  db.append("d", [{ n: 1, day: "2024-02-29", price: 0.1 }]);
  expect(() => db.append("d", [{ n: 2 }, { n: 300 }])).toThrow(/300/);
  expect(() => db.append("d", [{ n: 1.5 }])).toThrow("cannot take DOUBLE");
  expect(() => db.append("d", [{ prize: 1 }])).toThrow(/no column "prize".*price/);
  expect(() => db.append("nowhere", [{ n: 1 }])).toThrow("does not exist");
  expect((await db.query("FROM d")).toText()).toEqual([["1", "2024-02-29", "0.10"]]);
});

test("a table that began empty takes its columns from the first rows", async () => {
  db.register("events", []);
  db.append("events", [{ kind: "click" }]);
  expect(await rows("SELECT kind FROM events")).toEqual([["click"]]);
});

test("tables lists tables and views, and drop removes either", async () => {
  const own = createContext();
  await own.query("CREATE TABLE b (n INT); CREATE VIEW a AS FROM b");
  expect(own.tables()).toEqual(["a", "b"]);
  expect([own.drop("A"), own.drop("a")]).toEqual([true, false]);
  expect(own.tables()).toEqual(["b"]);
});

test("__proto__ is an ordinary name, and a bound value is never SQL", async () => {
  const json = '[{"__proto__":{"__proto__":1},"constructor":"x"}]';
  db.register("__proto__", JSON.parse(json));
  expect(JSON.stringify((await db.query("FROM __proto__")).toArray())).toBe(json);
  const value = "'; DROP TABLE __proto__; --";
  const bound = await db.query("SELECT $__proto__", JSON.parse(`{"__proto__":"${value}"}`));
  expect(bound.toRows()).toEqual([[value]]);
});

test("a result gives pages and CSV", async () => {
  const result = await db.query("SELECT i, '=' || i AS text FROM range(50000) t(i)");
  for (const [start, end] of [[16_380, 16_390], [-3], [5, 2], [0, -49_998]])
    expect(result.slice(start, end).toRows()).toEqual(result.toRows().slice(start, end));
  expect(await result.slice(0, 1).toCsv().text()).toMatch(/^i,text\n0,"?'=0"?\n$/);
});

test("a program can register a URL, and SQL cannot reach one", async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(`n\n${++requests}\n`));
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/a.csv`;
  for (const sql of [`FROM '${url}'`, `FROM read_csv(['${url}'])`, `COPY (SELECT 1) TO '${url}'`])
    await expect(db.query(sql)).rejects.toThrow(/network|local/);
  await db.registerFile("fetched", new URL(url));
  server.close();
  expect(await rows("FROM fetched")).toEqual([[1]]);
});
