import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { Order, Point } from "../io/values/classes.ts";

const db = createContext({ threads: 1 });
const values = async () => (await db.query("FROM t")).toRows().flat();
const arrow = async (value) => (await db.query(`SELECT ${value} AS v`)).toArrow();
const typeError = (text) => expect.objectContaining({ code: "TYPE", message: expect.stringContaining(text) });
const declare = (columns) => db.query(`CREATE OR REPLACE TABLE t (${columns})`);

const ODD = 2n ** 53n + 1n;

test.each([
  [
    "a new key",
    { a: 1 },
    { b: "x" },
    [
      { a: 1, b: null },
      { a: null, b: "x" },
    ],
  ],
  ["a key after none", [{}], [{ a: 1 }], [[{ a: null }], [{ a: 1 }]]],
  ["no key after one", { a: 1 }, {}, [{ a: 1 }, { a: null }]],
  [
    "keys named as a row's",
    { a: 1 },
    { v1: 2 },
    [
      { a: 1, v1: null },
      { a: null, v1: 2 },
    ],
  ],
  ["a key in another case", { a: 1 }, { A: 2 }, [{ a: 1 }, { a: 2 }]],
  [
    "keys that differ only in case",
    { a: 1, A: 2 },
    { A: 3.5 },
    [
      { a: 1, A: 2 },
      { a: null, A: 3.5 },
    ],
  ],
  [
    "a second spelling",
    { a: 1 },
    { A: 2, a: 3 },
    [
      { a: 1, A: null },
      { a: 3, A: 2 },
    ],
  ],
  ["a fraction after a bigint that is a double", 2n ** 60n, 0.5, [2 ** 60, 0.5]],
  ["negative zero", 0.5, -0, [0.5, -0]],
])("an inferred column takes %s", async (_, first, second, expected) => {
  db.register("t", [{ v: first }]);
  db.append("t", [{ v: second }]);
  expect(await values()).toEqual(expected);
});

test.each([
  [ODD, 0.5, "rounds 9007199254740993"],
  [0.5, ODD, "rounds 9007199254740993"],
  [0.5, 2n ** 63n - 1n, "rounds 9223372036854775807"],
  [[{ a: ODD }], [{ a: 0.5 }], '"v[].a" would hold DOUBLE'],
  [true, 2, "cannot take BIGINT"],
  [{ a: 2 }, { a: true }, "cannot take BOOLEAN"],
])("a widening that would change a value is refused, and changes nothing: %#", async (first, second, text) => {
  db.register("t", [{ v: first }]);
  expect(() => db.append("t", [{ v: second }])).toThrow(typeError(text));
  expect(await values()).toEqual([first]);
});

test("an inferred FLOAT becomes DOUBLE for integers, and a DECIMAL only if it keeps its digits", async () => {
  db.register("t", { v: Float32Array.of(0.5) });
  db.append("t", [{ v: 2 ** 24 + 1 }]);
  expect(await values()).toEqual([0.5, 2 ** 24 + 1]);
  db.register("t", await arrow("0.07::DECIMAL(38,20)"));
  db.append("t", [{ v: 0.5 }]);
  expect(await values()).toEqual([0.07, 0.5]);
  db.register("t", await arrow("1234567890.0123456789"));
  expect(() => db.append("t", [{ v: 0.5 }])).toThrow(typeError("rounds 1234567890.0123456789"));
});

test.each([
  ["STRUCT(size INT)", { size: 1, site: 2 }, 'no field "site". Did you mean "size"?'],
  ["STRUCT(a STRUCT(b INT))[]", [{ a: { b: 1, c: 2 } }], '"v[].a" has no field "c"'],
  ["INT[]", [1.5], "cannot take DOUBLE"],
  ["STRUCT(a INT)", { a: 1.5 }, "cannot take DOUBLE"],
  ["DOUBLE", ODD, "rounds 9007199254740993"],
])("a declared %s refuses what it would lose", async (type, v, text) => {
  await declare(`v ${type}`);
  expect(() => db.append("t", [{ v }])).toThrow(typeError(text));
  expect(await values()).toEqual([]);
});

test("a declared integer takes a DECIMAL only if it is whole", async () => {
  await declare("v INT");
  const [whole, fraction] = [await arrow("2.0"), await arrow("2.5")];
  db.append("t", whole);
  expect(() => db.append("t", fraction)).toThrow(typeError("rounds 2.5"));
  expect(await values()).toEqual([2]);
});

test("getters fill the columns that the table has, and others are passed over", async () => {
  await declare("price INT, count INT, TOTAL INT, x INT");
  db.append("t", [new Order(2, 3), new Point(4)]);
  expect(await values()).toEqual([2, 3, 6, null, null, null, null, 4]);
  await declare("price INT, count INT");
  db.append("t", [new Order(2, 3)]);
  expect(await values()).toEqual([2, 3]);
  expect(() => db.append("t", [new Point(4)])).toThrow('no column "x"');
});

test("keys that differ only in case keep their columns, in any order", async () => {
  db.register("t", [{ a: 1, A: 2, s: { b: 3, B: 4 } }]);
  db.append("t", [{ A: 6, a: 5, s: { B: 8, b: 7 } }]);
  expect((await db.query('SELECT a, A_1, s.b, s."B" FROM t')).toRows().flat()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});
