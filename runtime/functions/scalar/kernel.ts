import type { Exact, SqlType, Value } from "../../../core/types.ts";
import { int32s } from "../../vector/arena.ts";
import { allValid, isNullAt } from "../../vector/validity.ts";
import { entryValue, valueAt, vectorOf } from "../../vector/values.ts";
import { booleanVector, type Validity, type Vector } from "../../vector/vector.ts";

/** Computes a column from columns of `length` rows. It may keep a cache, made within `outsideArena`. */
export type Kernel = (args: readonly Vector[], length: number) => Vector;

/** Reads the rows of a vector as values. A run of one string, as a constant is, is decoded once. */
export function valueReader(vector: Vector): (row: number) => Value {
  if (vector.kind !== "dictionary") return (row) => valueAt(vector, row);
  const { codes, dictionary, valid } = vector;
  let lastCode = -1;
  let lastText = "";
  return (row) => {
    if (isNullAt(valid, row)) return null;
    if (codes[row] !== lastCode) {
      lastCode = codes[row];
      lastText = entryValue(dictionary, lastCode);
    }
    return lastText;
  };
}

const isOneText = (vector: Vector): boolean =>
  vector.kind === "dictionary" && vector.dictionary.length === 1 && vector.valid === null && vector.length > 0;

/** A kernel that goes value by value, for work too rare or too slow to gain from a loop of its own. */
export function valueKernel<In extends (Value | undefined)[] = Exact[]>(
  type: SqlType,
  compute: (...values: In) => Value,
  { acceptsNull = false, firstReader = valueReader } = {},
): (args: readonly Vector[]) => Vector {
  return (args) => {
    const valid = acceptsNull ? null : allValid(args);
    const readers = args.map((arg, a) => (a === 0 ? firstReader : valueReader)(arg));
    const values = new Array<Value>(args.length).fill(null);
    const results = new Array<Value>(args[0].length).fill(null);
    // The constants at the end, such as a pattern, are read once.
    let varying = args.length;
    for (; varying > 1 && isOneText(args[varying - 1]); varying--) values[varying - 1] = readers[varying - 1](0);
    for (let i = 0; i < results.length; i++) {
      if (isNullAt(valid, i)) continue;
      for (let a = 0; a < varying; a++) values[a] = readers[a](i);
      results[i] = compute(...(values as In));
    }
    return vectorOf(type, results);
  };
}

/** Flips each 0 or 1. */
export function invert(values: Int32Array, valid: Validity): Vector {
  const out = int32s(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] ^ 1;
  return booleanVector(out, valid);
}

/** Remembers its last answer, for an argument such as a pattern that seldom changes from row to row. */
export function rememberLast<Result>(
  make: (key: string, option: string) => Result,
): (key: string, option?: string) => Result {
  let last: { key: string; option: string; result: Result } | undefined;
  return (key, option = "") => {
    if (last?.key !== key || last.option !== option) last = { key, option, result: make(key, option) };
    return last.result;
  };
}
