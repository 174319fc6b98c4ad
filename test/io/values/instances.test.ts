import { runInNewContext } from "node:vm";
import { tableFromArrays } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { Order, Point, Secret, SymbolId, TaggedId } from "./classes.ts";

const db = createContext({ threads: 1 });
const all = async (sql, params?) => (await db.query(sql, params)).toArray();
const typeError = (text) => expect.objectContaining({ code: "TYPE", message: expect.stringContaining(text) });

const through = (data, options?) => {
  db.register("t", data, options);
  return all("FROM t");
};

/** Each way in, from a value and the type that it should have to what SQL then holds. */
const DOORS = {
  rows: async (v) => (await through([{ v: null }, { v }]))[1].v,
  columns: async (v) => (await through({ v: [v] }))[0].v,
  nested: async (v) => (await through([{ a: [{ v }] }]))[0].a[0].v,
  parameter: async (v) => (await all("SELECT ? AS v", [v]))[0].v,
  rdd: async (v) => (await through(db.parallelize([{ v }])))[0].v,
  "rdd with columns": async (v, type) => (await through(db.parallelize([{ v }]), { columns: { v: type } }))[0].v,
  async append(v, type) {
    await db.query(`CREATE OR REPLACE TABLE d (v ${type})`);
    db.append("d", [{ v }]);
    return (await all("FROM d"))[0].v;
  },
  async function(v, returns) {
    db.registerFunction("f", () => v, { returns });
    return (await all("SELECT f() AS v"))[0].v;
  },
  async aggregate(v, returns) {
    const give = () => v;
    db.registerAggregate("g", { createCombiner: give, mergeValue: give, mergeCombiners: give, returns });
    return (await all("SELECT g(1) AS v"))[0].v;
  },
};

class Moment {
  _millis = 0;
  toJSON() {
    return new Date(this._millis).toJSON();
  }
}

class Account {
  name = "ann";
  #id = 7;
  toJSON() {
    return { id: this.#id };
  }
}

describe.each(Object.entries(DOORS))("through %s", (_, read) => {
  test.each([
    ["an id under a symbol", new SymbolId("0aff"), "VARCHAR", "0aff"],
    ["a private id beside a public tag", new TaggedId("a"), "VARCHAR", "a"],
    ["a URL", new URL("https://example.com/a"), "VARCHAR", "https://example.com/a"],
    ["fields that are private by name", new Moment(), "VARCHAR", "1970-01-01T00:00:00.000Z"],
    ["a plain object with toJSON", { toJSON: () => 5 }, "BIGINT", 5],
    ["fields beside toJSON's", new Account(), "STRUCT(name VARCHAR, id INT)", { name: "ann", id: 7 }],
    ["a getter", new Point(3), "STRUCT(x INT)", { x: 3 }],
    [
      "fields and a getter",
      new Order(2, 3),
      "STRUCT(price INT, count INT, total INT)",
      { price: 2, count: 3, total: 6 },
    ],
    ["inherited values", Object.create({ x: 1 }), "STRUCT(x INT)", { x: 1 }],
    [
      "a getter of a bare prototype",
      Object.assign(Object.create(Object.defineProperty({}, "y", { get: () => 2 })), { x: 1 }),
      "STRUCT(x INT, y INT)",
      { x: 1, y: 2 },
    ],
    ["no prototype", Object.assign(Object.create(null), { x: 1 }), "STRUCT(x INT)", { x: 1 }],
    [
      "a proxy",
      new Proxy(new Order(2, 3), {}),
      "STRUCT(price INT, count INT, total INT)",
      { price: 2, count: 3, total: 6 },
    ],
    ["another realm's getter", runInNewContext("new (class { get x() { return 1 } })"), "STRUCT(x INT)", { x: 1 }],
    ["a bigint that is a double", [2n ** 60n, 0.5], "DOUBLE[]", [2 ** 60, 0.5]],
  ])("%s is read", async (_, value, type, expected) => {
    expect(await read(value, type)).toEqual(expected);
  });

  test.each([
    ["private state alone", new Secret(1), "STRUCT(x INT)", "no public fields"],
    ["symbols alone", { [Symbol("id")]: 1 }, "STRUCT(x INT)", "no public fields"],
    ["a bigint that a double rounds", [2n ** 53n + 1n, 0.5], "DOUBLE[]", "9007199254740993"],
    ["half of a surrogate pair", "😀"[0], "VARCHAR", "surrogate"],
  ])("%s is refused", async (_, value, type, text) => {
    await expect(read(value, type)).rejects.toEqual(typeError(text));
  });
});

test("ids are told apart, and a parameter finds one", async () => {
  await through(["0a", "0b", "0a"].map((hex) => ({ id: new SymbolId(hex) })));
  expect(await all("SELECT count(DISTINCT id) AS ids, count_if(id = ?) AS found FROM t", [new SymbolId("0b")])).toEqual(
    [{ ids: 2, found: 1 }],
  );
});

test("public fields come before toJSON, in a row and in a value", async () => {
  class Payment {
    amount = 5;
    at = new Date(0);
    toJSON() {
      return `${this.amount} EUR`;
    }
  }
  const fields = { amount: 5, at: new Date(0) };
  expect(await through([new Payment()])).toEqual([fields]);
  expect(await through([{ p: new Payment() }])).toEqual([{ p: fields }]);
  expect(await DOORS.append(new Payment(), "VARCHAR")).toBe("5 EUR");
});

test("rows may be instances, mixed with plain objects", async () => {
  expect(await through([{ x: 1 }, new Point(2), {}])).toEqual([{ x: 1 }, { x: 2 }, { x: null }]);
  expect(await through([new Account()])).toEqual([{ name: "ann", id: 7 }]);
  expect(await through(tableFromArrays({ x: [1.5] }).toArray())).toEqual([{ x: 1.5 }]);
  expect(() => db.register("t", [{ x: 1 }, new Secret(1)])).toThrow(typeError("Row 2 holds an instance of Secret"));
  expect(() => db.register("t", new Secret(1))).toThrow(typeError("no public fields"));
});

test("beside fields, a getter that cannot be read is left out, unless the table has its column", async () => {
  class Offset {
    constructor(x) {
      this.x = x;
    }
    get negated() {
      return new Offset(-this.x);
    }
    get broken() {
      throw new Error("not loaded");
    }
    get later() {
      return Promise.reject(new Error("nobody waits"));
    }
    get size() {
      return Math.abs(this.x);
    }
  }
  expect(await through([new Offset(-1)])).toEqual([{ x: -1, size: 1 }]);
  await db.query("CREATE OR REPLACE TABLE d (x INT, broken INT)");
  expect(() => db.append("d", [new Offset(1)])).toThrow(typeError('"broken", row 1, could not be read: not loaded'));
});

test("a cycle through getters or toJSON is refused", () => {
  const twice = [];
  const point = new Point(twice);
  twice.push(point, point);
  expect(() => db.register("t", [point])).toThrow(typeError("contains itself"));
  const node = { toJSON: () => ({ children: [node, node] }) };
  expect(() => db.register("t", [{ node }])).toThrow(/contains itself|levels deep/);
});

test("FLOAT refuses a number that it would make infinite", async () => {
  await expect(DOORS.function(1e300, "FLOAT")).rejects.toEqual(typeError("does not fit"));
});
