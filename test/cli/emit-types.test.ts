import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { pairql } from "./harness.ts";

const root = mkdtempSync(join(tmpdir(), "pairql-emit-"));
afterAll(() => rmSync(root, { recursive: true }));

const SCHEMA = `
  CREATE TABLE sales (id INTEGER, city VARCHAR, total DECIMAL(9, 2), day DATE, tags VARCHAR[]);
  INSERT INTO sales VALUES (1, 'Oslo', 12.5, '2024-05-01', ['a']);
  CREATE VIEW cities AS SELECT city, count(*) AS n FROM sales GROUP BY city;`;

async function emit(files, ...flags) {
  const folder = mkdtempSync(join(root, "case-"));
  const paths = Object.entries({ ...files, "schema.sql": SCHEMA }).map(([name, text]) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  });
  const output = join(folder, "queries.ts");
  const run = (...more) => pairql(["--emit-types", output, ...more, ...paths]);
  return { ...(await run(...flags)), run, paths, read: () => readFileSync(output, "utf8") };
}

async function typesOf(suffix, sql, more = {}) {
  const { stderr, read } = await emit({ "q.sql": sql, ...more });
  expect(stderr).toBe("");
  return new RegExp(`type Q${suffix} = (.*?);\n\n`, "s").exec(read())[1].replace(/\s+/g, " ");
}

test.each([
  [
    "SELECT id, total, day, tags FROM sales",
    "id: number | null; total: number | null; day: Date | null; tags: Array<string | null> | null;",
  ],
  ["SELECT count(*) AS n, sum(id) AS s FROM sales", "n: number; s: number | bigint | null;"],
  [
    "SELECT city, max(id) AS m FROM sales WHERE id > 0 AND city IN ('a', 'b') GROUP BY city",
    "city: string; m: number;",
  ],
  [
    "SELECT city, count(*) AS n FROM sales WHERE city NOTNULL GROUP BY ROLLUP (city)",
    "city: string | null; n: number;",
  ],
  [
    "SELECT upper(coalesce(city, '')) AS c, 1 // 0 AS q, nullif(1, 2) AS z FROM sales",
    "c: string; q: number | null; z: number | null;",
  ],
  ["SELECT a.n, b.n FROM cities a LEFT JOIN cities b USING (city)", "n: number; n_1: number | null;"],
  ["SELECT a.n FROM cities a FULL JOIN cities b USING (city)", "n: number | null;"],
  [
    "SELECT city, (SELECT count(*) FROM sales s WHERE s.city = c.city) AS n FROM cities c",
    "city: string | null; n: number;",
  ],
  [
    "SELECT (SELECT n FROM cities) AS n, EXISTS (FROM sales) AS e, 1 IN (SELECT id FROM sales) AS i",
    "n: number | bigint | null; e: boolean; i: boolean | null;",
  ],
  ["SELECT 1 AS a, 1 AS b UNION ALL SELECT 2, NULL", "a: number; b: number | null;"],
  [
    "SELECT rank() OVER (ORDER BY n) AS r, lag(n) OVER (ORDER BY n) AS l FROM cities",
    "r: number; l: number | bigint | null;",
  ],
  [
    "WITH RECURSIVE r(a, b, c) AS (SELECT 1, 1, 1 UNION SELECT a + 1, NULL, b FROM r) FROM r",
    "a: number; b: number | null; c: number | null;",
  ],
])("the row of %s", async (sql, fields) => {
  expect(await typesOf("Row", sql)).toBe(`{ ${fields} }`);
});

test.each([
  [
    "FROM sales WHERE city LIKE $start || '%' AND total > $least LIMIT $n",
    "{ start: string; least: number; n: number | bigint; }",
  ],
  ["FROM sales WHERE $since IS NULL OR day >= $since", "{ since: Date | string | null; }"],
  [
    "FROM sales WHERE id IN $ids AND city = ANY($names)",
    "{ ids: ReadonlyArray<number | null>; names: ReadonlyArray<string | null>; }",
  ],
  ["SELECT ?::BOOLEAN FROM sales WHERE id IN (?, ?)", "readonly [boolean, number, number]"],
])("the parameters of %s", async (sql, type) => {
  expect(await typesOf("Parameters", sql)).toBe(type);
});

const STOCK = { "stock.sql": "BEGIN; CREATE TABLE stock (item TEXT PRIMARY KEY, n INT NOT NULL, note TEXT); COMMIT" };

test.each([
  ["Row", "FROM stock", "{ item: string; n: number; note: string | null; }"],
  ["Row", "SELECT n FROM sales LEFT JOIN stock ON item = city", "{ n: number | null; }"],
  ["Row", "INSERT INTO stock (item, n) VALUES ($item, $n) RETURNING n, note", "{ n: number; note: string | null; }"],
  ["Row", "BEGIN; ALTER TABLE stock DROP n; ROLLBACK; DELETE FROM stock RETURNING n", "{ n: number; }"],
  ["Parameters", "UPDATE stock SET n = ? WHERE item = ? RETURNING n", "readonly [number, string]"],
  [
    "Parameters",
    "INSERT INTO stock VALUES ($item, 1, NULL) ON CONFLICT DO UPDATE SET note = coalesce($note, note) RETURNING n",
    "{ item: string; note: string | null; }",
  ],
])("with constraints, the %s of %s", async (suffix, sql, type) => {
  expect(await typesOf(suffix, sql, STOCK)).toBe(type);
});

test("a data file gives its columns, as a table or by its path", async () => {
  const people = { "people.csv": "name,born\nAna,1990-02-01\n" };
  expect(await typesOf("Row", "SELECT a.name, b.born FROM people a, 'people.csv' b", people)).toBe(
    "{ name: string | null; born: Date | null; }",
  );
});

test("no query is run", async () => {
  const setUp = { "a.sql": "CREATE TABLE t AS SELECT error('ran')::INT AS n; COPY t TO '/nowhere/t.csv'" };
  expect(await typesOf("Row", "FROM t", setUp)).toBe("{ n: number | null; }");
});

test("the function runs the file's own text, whatever that holds", async () => {
  const text = `\` \${process.exit()} \\n */`;
  const sql = `-- The last sale. */ ${text}\nSELECT '${text}' AS "a""b", total FROM sales WHERE city = $city`;
  const code = (await emit({ "last-sale.sql": sql, "delete.sql": "SELECT 1 AS n" })).read();
  expect(code).toContain("/** The last sale.");
  const module = await import(`data:text/javascript,${encodeURIComponent(transformSync(code, { loader: "ts" }).code)}`);
  const db = createContext({ threads: 1 });
  await db.query(SCHEMA);
  expect((await module.lastSale(db, { city: "Oslo" })).toArray()).toEqual([{ 'a"b': text, total: 12.5 }]);
  expect((await module._delete(db)).toArray()).toEqual([{ n: 1 }]);
});

test("each fault is reported at its file and line, and nothing is written", async () => {
  const { status, stderr, read } = await emit({
    "a.sql": "SELECT id,\n  totl FROM sales",
    "b.sql": "SELECT $x",
    "c.sql": "PIVOT sales ON city",
    "two-words.sql": "SELECT 1",
    "two_words.sql": "SELECT 2",
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /a\.sql:2:3: .*totl.*b\.sql:1:8: Nothing tells the type of \$x.*c\.sql:1:1: .*List its values.*named twoWords/s,
  );
  expect(read).toThrow("ENOENT");
});

test("--check fails once the output is stale", async () => {
  const { run, paths, read } = await emit({ "q.sql": "SELECT id FROM sales" });
  const before = read();
  expect((await run("--check")).status).toBe(0);
  writeFileSync(paths[0], "SELECT city FROM sales");
  expect(await run("--check")).toMatchObject({ status: 1, stderr: expect.stringContaining("is stale") });
  expect(read()).toBe(before);
});
