/** The messages between the scheduler and a worker thread. */
import { type ErrorCode, PairqlError } from "../../core/errors.ts";
import type { ReadCounts, StageWork, TaskInputs, TaskResult } from "../executor/work.ts";
import type { Chunk } from "../vector/chunk.ts";

/** `work` comes with a stage's first task on each worker, which keeps it until `release`. That also cancels. */
export type WorkerRequest =
  | {
      readonly kind: "task";
      readonly stage: number;
      readonly work?: StageWork;
      readonly inputs: TaskInputs;
      readonly reportsProgress: boolean;
      /** What the scheduler calls this worker. */
      readonly worker: number;
    }
  | { readonly kind: "blocksTaken"; readonly stage: number }
  | { readonly kind: "release"; readonly stage: number }
  | { readonly kind: "giveBack"; readonly slabs: readonly SharedArrayBuffer[] }
  /** The worker keeps the value until an `uncache` of that id. */
  | { readonly kind: "broadcast"; readonly id: number; readonly value: unknown }
  | { readonly kind: "uncache"; readonly cache: number };

/** Some of a task's blocks, each with its target. */
export type BlockMessage = [target: number, block: Chunk][];

export type WorkerReply =
  | { readonly kind: "started" }
  | { readonly kind: "progress"; readonly stage: number; readonly read: ReadCounts }
  /** `nextBytes` is what the message after it will take of the heap. */
  | { readonly kind: "blocks"; readonly stage: number; readonly entries: BlockMessage; readonly nextBytes: number }
  | { readonly kind: "done"; readonly stage: number; readonly result: TaskResult }
  | { readonly kind: "failed"; readonly stage: number; readonly error: PackedError };

/** A structured clone drops an error's name and its own fields, so those travel beside it. */
export type PackedError =
  | {
      readonly kind: "pairql";
      readonly code: ErrorCode;
      readonly reason: string;
      readonly at?: number;
      readonly cause?: PackedError;
    }
  | { readonly kind: "other"; readonly thrown: unknown; readonly fields?: object };

export function packError(error: unknown): PackedError {
  if (error instanceof PairqlError) {
    const { code, reason, at } = error;
    return { kind: "pairql", code, reason, at, cause: "cause" in error ? packError(error.cause) : undefined };
  }
  if (!(error instanceof Error)) return { kind: "other", thrown: isCloneable(error) ? error : String(error) };
  const fields = Object.fromEntries(Object.entries(error).filter(([, value]) => isCloneable(value)));
  const thrown = isCloneable(error) && !(error instanceof DOMException) ? error : new Error(error.message);
  return { kind: "other", thrown, fields: { ...fields, name: error.name } };
}

export function unpackError(packed: PackedError): unknown {
  if (packed.kind === "other")
    return packed.fields ? Object.assign(packed.thrown as Error, packed.fields) : packed.thrown;
  const { code, reason, at, cause } = packed;
  return new PairqlError(code, reason, cause ? { at, cause: unpackError(cause) } : { at });
}

function isCloneable(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

/** Posts a message that may hold a user's values, and says what to do if one of those cannot be copied. */
export function post<Message>(port: { postMessage(message: Message): void }, message: Message): void {
  try {
    port.postMessage(message);
  } catch (cause) {
    if (!(cause instanceof DOMException && cause.name === "DataCloneError")) throw cause;
    const reason = `Values that a module function takes or gives must be plain data, to pass between threads: ${cause.message}`;
    throw new PairqlError("TYPE", reason, { cause });
  }
}
