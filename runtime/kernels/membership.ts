import type { Exact, SqlType, Value } from "../../core/types.ts";
import { exactAt } from "../vector/exact.ts";
import { Interner } from "../vector/interner.ts";
import { booleanVector, type ExactVector, type FloatVector } from "../vector/vector.ts";
import type { Kernel } from "./kernel.ts";
import { entryPredicate } from "./text.ts";

/** A kernel that says whether each value is among the members, none of which is NULL. */
export function membershipKernel(members: readonly Value[], type: SqlType): Kernel {
  if (type.kind === "VARCHAR") {
    const strings = new Interner();
    const encoder = new TextEncoder();
    for (const bytes of members.map((member) => encoder.encode(member as string)))
      strings.intern(bytes, 0, bytes.length);
    return entryPredicate(({ bytes, offsets }, code) => strings.find(bytes, offsets[code], offsets[code + 1]) >= 0);
  }
  // A Set agrees with SQL that NaN is NaN and -0 is 0.
  const numbers = new Set(members as readonly Exact[]);
  return (args) => {
    const vector = args[0] as ExactVector | FloatVector;
    const out = new Int32Array(vector.length);
    if (vector.kind === "int128") for (let i = 0; i < out.length; i++) out[i] = +numbers.has(exactAt(vector, i));
    else if (vector.kind === "int32") for (let i = 0; i < out.length; i++) out[i] = +numbers.has(vector.values[i]);
    else for (let i = 0; i < out.length; i++) out[i] = +numbers.has(vector.values[i]);
    return booleanVector(out, vector.valid);
  };
}
