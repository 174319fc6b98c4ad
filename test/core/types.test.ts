import { expect, test } from "vitest";
import { widerType } from "../../core/coercion.ts";
import { limitsOf } from "../../core/exact.ts";
import { BIGINT, BOOLEAN, DATE, FLOAT, HUGEINT, kindNamed, SMALLINT, simpleType, TIMESTAMP } from "../../core/types.ts";

test.each([
  ["int8", "BIGINT"],
  ["datetime", "TIMESTAMP"],
  ["numeric", "DECIMAL"],
  ["null", undefined],
  ["list", undefined],
  ["", undefined],
])("the name '%s' means %s", (name, kind) => {
  expect(kindNamed(name)).toBe(kind);
});

test("a simple type is one object", () => {
  expect(simpleType("BIGINT")).toBe(BIGINT);
});

test("limits are numbers while they are safe", () => {
  expect(limitsOf(DATE)).toEqual([-2147483646, 2147483646]);
  expect(limitsOf(TIMESTAMP)).toEqual([-9223372036854775806n, 9223372036854775806n]);
});

test("numbers widen by rank", () => {
  expect(widerType(BOOLEAN, SMALLINT)).toBe(SMALLINT);
  expect(widerType(FLOAT, HUGEINT)).toBe(FLOAT);
  expect(widerType(DATE, BIGINT)).toBeUndefined();
});
