import { expect, test } from "vitest";
import { INTEGER, VARCHAR } from "../../../core/types.ts";
import { memoize } from "../../../runtime/expressions/memoize.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";

const valuesOf = (vector) => Array.from({ length: vector.length }, (_, row) => valueAt(vector, row));
const COLUMNS = [
  [INTEGER, [1, 2, 3, null, 9]],
  [VARCHAR, ["a", "b", "c", null, "z"]],
];

/** A batch that has only some of the values, but the bounds or the dictionary of all. */
const batchOf = (column, picks) =>
  gather(
    column,
    Int32Array.from({ length: 40 }, (_, row) => picks[row % picks.length]),
  );

test.each(COLUMNS)("a result that may be large is computed only for the values of rows: %j", (type, values) => {
  const column = vectorOf(type, values);
  const computed = [];
  const compute = memoize((input) => {
    computed.push(valuesOf(input).filter((value) => value !== null));
    return input;
  }, true);
  for (const picks of [[0, 1], [1, 3], [2]]) {
    const batch = batchOf(column, picks);
    expect(valuesOf(compute(batch))).toEqual(valuesOf(batch));
  }
  expect(computed).toEqual([values.slice(0, 2), [values[2]]]);
});

test.each(COLUMNS)("a failure counts only if a row has the value: %j", (type, values) => {
  const column = vectorOf(type, values);
  const compute = memoize((input) => {
    if (valuesOf(input).includes(values[4])) throw new RangeError("too large");
    return input;
  }, false);
  const batch = batchOf(column, [0, 2, 3]);
  expect(valuesOf(compute(batch))).toEqual(valuesOf(batch));
  expect(() => compute(batchOf(column, [0, 4]))).toThrow("too large");
});
