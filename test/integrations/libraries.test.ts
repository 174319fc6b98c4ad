/** Results as other libraries take them, and their tables as pairql does. */
import { valueof } from "@observablehq/plot";
import * as flechette from "@uwdata/flechette";
import { tableFromIPC } from "apache-arrow";
import * as arquero from "arquero";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";

const db = createContext({ threads: 1 });
const MIXED = `SELECT range AS id, (range % 100)::TINYINT AS small, if(range % 7 = 0, NULL, 'c' || range % 5) AS city,
  (range / 4)::DECIMAL(9, 2) AS total, range % 2 = 0 AS even, DATE '2024-01-01' + (range % 400)::INT AS day,
  TIMESTAMP '2024-01-01' + to_seconds(range) AS seen, [range, NULL] AS pair, {x: range / 3} AS point FROM range(40000)`;
const result = await db.query(MIXED);

async function contentsOf(table) {
  const { columns, toText } = await db.query(`FROM ${table}`);
  return { columns, rows: toText().join("\n") };
}
const whole = await contentsOf(`(${MIXED})`);

test("a result is iterable, again and again, so that Plot and Arquero take it as it is", () => {
  expect(JSON.stringify([...result])).toBe(JSON.stringify(result.toArray()));
  expect(valueof(result.slice(0, 3), "total")).toEqual([0, 0.25, 0.5]);
  expect(arquero.from(result.slice(0, 4)).rollup({ n: "op.sum(d.total)" }).get("n")).toBe(1.5);
});

test.each([
  ["toIPC", () => db.register("t", tableFromIPC(result.toIPC()))],
  ["toParquet", async () => db.registerFile("t", await result.toParquet())],
  ["a Flechette table", () => db.register("t", flechette.tableFromIPC(result.toIPC()))],
  ["the result itself", () => db.register("t", result)],
])("every type comes back through %s", async (_, register) => {
  await register();
  expect(await contentsOf("t")).toEqual(whole);
});

test("an empty result keeps its columns", async () => {
  const empty = result.slice(0, 0);
  db.register("a", flechette.tableFromIPC(empty.toIPC()));
  await db.registerFile("b", await empty.toParquet());
  for (const table of ["a", "b"]) expect(await contentsOf(table)).toEqual({ columns: whole.columns, rows: "" });
});

test("Flechette's own dictionaries and unsigned integers", async () => {
  db.register("t", flechette.tableFromArrays({ city: ["Oslo", null, "Oslo"], n: Uint8Array.of(1, 200, 3) }));
  expect((await contentsOf("t")).rows).toBe("Oslo,1\n,200\nOslo,3");
});

test("an Arquero table is read as it is filtered and ordered", async () => {
  const table = arquero.table({ n: [1, 2, 3], word: ["a", "b", null] });
  db.register("t", table.filter("d.n > 1").orderby(arquero.desc("n")));
  db.append("t", table.slice(0, 1));
  expect((await contentsOf("t")).rows).toBe("3,\n2,b\n1,a");
});

test("any iterable of objects is a table, and an object of columns stays one", async () => {
  function* rows() {
    yield { n: 1 };
    yield { n: 2 };
  }
  for (const data of [rows(), new Set(rows()), { [Symbol.iterator]: rows }, { n: [1, 2], *[Symbol.iterator]() {} }]) {
    db.register("t", data);
    expect((await contentsOf("t")).rows).toBe("1\n2");
  }
  expect(() => db.register("t", new Set([1]))).toThrow(expect.objectContaining({ code: "TYPE" }));
});
