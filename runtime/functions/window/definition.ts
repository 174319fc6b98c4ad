import type { FunctionDeclaration, WindowDeclaration } from "../../../core/functions.ts";
import type { Steps } from "../../../core/steps.ts";
import type { SqlType } from "../../../core/types.ts";
import type { FloatVector, Vector } from "../../vector/vector.ts";
import type { Frames } from "./frames.ts";
import type { WindowPartitions } from "./partitions.ts";

/** The first argument, and the rows of it that may be given. */
export interface Candidates {
  readonly values: Vector;
  readonly kept: Int32Array;
}

/** One call over a batch. Each part is computed when it is asked for. */
export interface WindowInput {
  readonly layout: WindowPartitions;
  readonly argumentCount: number;
  values(argument: number): Steps<Vector>;
  /** As doubles. An argument that is left out is 1. */
  integers(argument: number): Steps<FloatVector>;
  candidates(): Steps<Candidates>;
  /** Each row's frame in a column that has only the `kept` rows. */
  framesAmong(kept: Int32Array): Steps<Frames>;
}

/** The result follows from a count: of the rows before this one, or before or up to the end of its peers, and so on. */
export interface RankingAccess {
  readonly kind: "ranking";
  readonly counts: "rowsBefore" | "rowsBeforePeers" | "peerGroupsBefore" | "rowsThroughPeers";
  result(count: number, partitionRows: number): number;
}

/** What a function reads of a partition, from which the operator computes it where the partition does not fit. */
type WindowAccess =
  | RankingAccess
  | { readonly kind: "tiles" }
  | { readonly kind: "offset"; readonly direction: 1 | -1 }
  | { readonly kind: "frame"; readonly position: "first" | "last" | "nth" };

export interface WindowFunction extends WindowDeclaration {
  readonly access: WindowAccess;
  /** Over whole partitions. */
  compute(input: WindowInput): Steps<Vector>;
}

/** Stands for the type of the first argument. */
export const SAME = "same";
type Slot = SqlType | typeof SAME;

/** Arguments are cast to their parameters whatever their types, as in DuckDB. Only the `required` must be there. */
export function taking(
  slots: readonly Slot[],
  returns: Slot,
  required = slots.length,
): FunctionDeclaration["signature"] {
  return (args) => {
    if (args.length < required || args.length > slots.length) return undefined;
    const typeOf = (slot: Slot) => (slot === SAME ? args[0].type : slot);
    return { parameters: slots.slice(0, args.length).map(typeOf), returns: typeOf(returns) };
  };
}
