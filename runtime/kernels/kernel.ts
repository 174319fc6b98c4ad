import type { Exact, SqlType, Value } from "../../core/types.ts";
import { allValid } from "../vector/validity.ts";
import { valueAt, vectorOf } from "../vector/values.ts";
import { booleanVector, type Vector } from "../vector/vector.ts";

/** Computes a column from columns of equal length. It may keep a cache from one batch to the next. */
export type Kernel = (args: readonly Vector[]) => Vector;

/** A kernel that goes value by value, for cases too rare to have a loop of their own. NULL in gives NULL out. */
export function valueKernel<In extends Value = Exact>(type: SqlType, compute: (...values: In[]) => Value): Kernel {
  return (args) => {
    const valid = allValid(args);
    const results = new Array<Value>(args[0].length);
    for (let i = 0; i < results.length; i++)
      results[i] = valid?.[i] === 0 ? null : compute(...args.map((arg) => valueAt(arg, i) as In));
    return vectorOf(type, results);
  };
}

/** Flips each 0 or 1. */
export function invert(values: Int32Array, valid: Uint8Array | null): Vector {
  const out = new Int32Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] ^ 1;
  return booleanVector(out, valid);
}
