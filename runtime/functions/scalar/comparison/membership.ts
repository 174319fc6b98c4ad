import { runToEnd } from "../../../../core/steps.ts";
import { type Exact, isHeldAsText, type SqlType, type Value } from "../../../../core/types.ts";
import { JoinTable } from "../../../hash/join-table.ts";
import { int32s, outsideArena } from "../../../vector/arena.ts";
import { measure } from "../../../vector/exact.ts";
import { Interner } from "../../../vector/interner.ts";
import { vectorOf } from "../../../vector/values.ts";
import { booleanVector, type ExactVector, type FloatVector, isWide, type Utf8Vector } from "../../../vector/vector.ts";
import type { Kernel } from "../kernel.ts";
import { testText } from "../text/text-kernels.ts";

/** A kernel that says whether each value is among the members, none of which is NULL. */
export function membershipKernel(members: readonly Value[], type: SqlType): Kernel {
  if (isHeldAsText(type)) {
    const strings = new Interner();
    const { bytes, offsets } = (vectorOf(type, members) as Utf8Vector).strings;
    for (let i = 0; i < members.length; i++) strings.intern(bytes, offsets[i], offsets[i + 1]);
    return (args) => testText(args, (bytes, start, end) => strings.find(bytes, start, end) >= 0);
  }
  // A Set agrees with SQL that NaN is NaN and -0 is 0.
  const numbers = new Set(members as readonly Exact[]);
  const table = tableOf(members);
  let wide: JoinTable | undefined;
  return (args) => {
    const vector = args[0] as ExactVector | FloatVector;
    const out = int32s(vector.length);
    if (table && vector.kind === "int32") lookUp(table, vector.values, out);
    else if (isWide(vector)) {
      wide ??= outsideArena(() => runToEnd(JoinTable.of([vectorOf(type, members)])));
      const found = wide.find([vector]);
      for (let i = 0; i < out.length; i++) out[i] = ~found[i] >>> 31;
    } else if (vector.kind === "int32") for (let i = 0; i < out.length; i++) out[i] = +numbers.has(vector.values[i]);
    else for (let i = 0; i < out.length; i++) out[i] = +numbers.has(vector.values[i]);
    return booleanVector(out, vector.valid);
  };
}

/** A flag for each integer from `min` on. The last flag is 0, and stands for all the others. */
interface Table {
  readonly min: number;
  readonly flags: Uint8Array;
}

const MAX_TABLE_BYTES = 2 ** 22;

function tableOf(members: readonly Value[]): Table | undefined {
  const integers = members.filter((member): member is number => typeof member === "number" && (member | 0) === member);
  const { min, max } = measure(Float64Array.from(integers), null);
  if (max - min >= MAX_TABLE_BYTES) return undefined;
  const flags = new Uint8Array(max - min + 2);
  for (const integer of integers) flags[integer - min] = 1;
  return { min, flags };
}

function lookUp({ min, flags }: Table, values: Int32Array, out: Int32Array): void {
  const last = flags.length - 1;
  for (let i = 0; i < out.length; i++) {
    const slot = (values[i] - min) | 0;
    const inside = 0 - +(slot >>> 0 < last);
    out[i] = flags[(slot & inside) | (last & ~inside)];
  }
}
