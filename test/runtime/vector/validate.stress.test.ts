import fc from "fast-check";
import { expect, test } from "vitest";
import { batchToIpc } from "../../../io/formats/arrow/vector-ipc.ts";
import { packFlags, zeroBitmap } from "../../../runtime/vector/bitmap.ts";
import { makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { validateBatch, validating } from "../../../runtime/vector/validate.ts";
import {
  dictionaryVector,
  floatVector,
  int32Vector,
  int53Vector,
  int64Vector,
  listVector,
  structVector,
  utf8Vector,
} from "../../../runtime/vector/vector.ts";
import { FLAT_DOMAINS, laidOut, layouts, SEEDED, valuesOf } from "./arbitraries.ts";

const batchOf = (column) => ({ length: column.length, columns: [column] });
const validate = (column) => validateBatch(batchOf(column), "a test");
const strings = (offsets, bytes) => makeDictionary(Int32Array.from(offsets), Uint8Array.from(bytes), false);
const ONE = int32Vector(Int32Array.of(1), null, 1, 1);
const OUT_OF_BOUNDS = int32Vector(Int32Array.of(1, 3), null, 1, 2);

test("columns of every layout are valid", () => {
  const columns = fc
    .tuple(fc.constantFrom(...FLAT_DOMAINS), fc.integer({ min: 1, max: 40 }), layouts)
    .chain(([domain, length, layout]) =>
      valuesOf(domain, length).map((values) => laidOut(domain.type, values, layout)),
    );
  fc.assert(fc.property(columns, validate), SEEDED);
});

test("a NULL row may hold any number, and any bytes", () => {
  const valid = packFlags(Uint8Array.of(1, 0));
  expect(() => validate({ ...OUT_OF_BOUNDS, valid })).not.toThrow();
  expect(() => validate(utf8Vector(strings([0, 1, 2], [97, 255]), valid, 2))).not.toThrow();
});

test.each([
  ["has 1 rows, not 2", structVector(2, null, [ONE])],
  ["bitmap is too short", floatVector(new Float64Array(9), zeroBitmap(8))],
  ["no Float64Array", floatVector(Int32Array.of(1), null)],
  ["not aligned", int64Vector(new Int32Array(3).subarray(1), null, 0, 0)],
  ["outside its bounds", OUT_OF_BOUNDS],
  ["outside its bounds", int64Vector(Int32Array.of(0, 1), null, 0, 2 ** 31)],
  ["outside its bounds", listVector(Int32Array.of(1, 2), null, OUT_OF_BOUNDS)],
  ["or -0", int53Vector(Float64Array.of(-0), null, 0, 0)],
  ["offset is out of range", listVector(Int32Array.of(0, 2), null, ONE)],
  ["out of order", utf8Vector(strings([0, 2, 1], [97, 98]), null, 2)],
  ["outside its strings", utf8Vector(strings([0, 1], [97]), null, 1, 1)],
  ["index out of range", dictionaryVector(Int32Array.of(-1), null, strings([0, 1], [97]))],
])("a fault is named: %s", (fault, column) => {
  expect(() => validate(column)).toThrow(fault);
});

test("batches are checked as they leave a step, and as they become blocks", async () => {
  const passing = validating([batchOf(ONE), batchOf(OUT_OF_BOUNDS)], "filter");
  await passing.next();
  await expect(passing.next()).rejects.toThrow("the output of filter");
  expect(() => batchToIpc(batchOf(OUT_OF_BOUNDS))).toThrow("outside its bounds");
});
