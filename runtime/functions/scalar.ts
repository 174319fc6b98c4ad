import type { Call } from "../../core/expr.ts";
import type { ScalarDeclaration } from "../../core/functions.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** A scalar function or operator: what the parser knows of it, and how it runs. */
export interface ScalarFunction extends ScalarDeclaration {
  /** The kernel for a call whose arguments have the types that `signature` asked for. */
  compile(call: Call): Kernel;
}
