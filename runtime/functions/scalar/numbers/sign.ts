import { fitsType } from "../../../../core/exact.ts";
import { formatValue } from "../../../../core/format.ts";
import type { SqlType } from "../../../../core/types.ts";
import { asDoubles, fromSafeIntegers } from "../../../vector/exact.ts";
import { floatVector, isNarrow } from "../../../vector/vector.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { boundsFit, computeInt64s, overflow } from "./arithmetic-kernels.ts";
import { negateInt64 } from "./int64-loops.ts";

/** Negates every number, or for `abs` only the negative ones. */
export function signKernel(name: "-" | "abs", type: SqlType): Kernel {
  const isAbs = name === "abs";
  const checked = valueKernel(type, (value) => {
    const result = isAbs && value >= 0 ? value : -value;
    if (!fitsType(result, type)) throw overflow(`${name}(${formatValue(value, type)})`, type);
    return result;
  });
  return ([vector]) => {
    if (vector.kind === "float") return floatVector(changeSigns(vector.values, isAbs, -0), vector.valid);
    if (vector.kind === "int64") {
      const { words, length, valid } = vector;
      return computeInt64s((out) => negateInt64(words, isAbs, out, valid), length, valid, type) ?? checked([vector]);
    }
    if (!isNarrow(vector)) return checked([vector]);
    const { min, max } = vector;
    const bounds = isAbs ? { min: 0, max: Math.max(0 - min, max) } : { min: 0 - max, max: 0 - min };
    if (!boundsFit(bounds, type)) return checked([vector]);
    return fromSafeIntegers(changeSigns(asDoubles(vector), isAbs, 0), vector.valid, bounds);
  };
}

/** `zero` is what 0 becomes when it is negated. */
function changeSigns(values: Float64Array, isAbs: boolean, zero: number): Float64Array {
  const out = new Float64Array(values.length);
  if (isAbs) for (let i = 0; i < out.length; i++) out[i] = Math.abs(values[i]);
  else for (let i = 0; i < out.length; i++) out[i] = zero - values[i];
  return out;
}
