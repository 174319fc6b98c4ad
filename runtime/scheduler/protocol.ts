/** The messages between the scheduler and a worker thread. */
import type { ErrorCode } from "../../core/errors.ts";
import { rowArrays } from "../vector/memory.ts";
import type { Batch } from "../vector/vector.ts";
import type { StageWork, TaskInputs } from "./task.ts";

/** `work` comes with a stage's first task on each worker, which keeps it until `release`. */
export type Request =
  | { readonly kind: "task"; readonly stage: number; readonly work?: StageWork; readonly inputs: TaskInputs }
  | { readonly kind: "release"; readonly stage: number };

/** A structured clone drops an error's own fields, so those of a PairqlError travel beside it. */
export type Reply =
  | { readonly kind: "done"; readonly blocks: Batch[][] }
  | { readonly kind: "refused"; readonly code: ErrorCode; readonly reason: string; readonly at?: number }
  | { readonly kind: "crashed"; readonly error: unknown };

/** The buffers to move rather than copy, when the sender has no more use for the batches. */
export function transferList(batches: readonly Batch[]): ArrayBuffer[] {
  const buffers = new Set(rowArrays(batches).map((array) => array.buffer));
  return [...buffers].filter((buffer): buffer is ArrayBuffer => buffer instanceof ArrayBuffer && buffer.byteLength > 0);
}
