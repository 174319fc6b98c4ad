import type { ScalarDeclaration } from "../../core/functions.ts";
import type { SqlType } from "../../core/types.ts";
import type { Vector } from "../vector/vector.ts";

/** A function's signature together with the kernel that computes it for a batch. */
export interface ScalarFunction extends ScalarDeclaration {
  compute(args: readonly Vector[], returns: SqlType): Vector;
}
