/** What a window call is told of a partition that is too large to hold, and what it can ask for. */

import type { Steps } from "../../../core/steps.ts";
import type { Fold } from "../../functions/aggregate/fold.ts";
import type { WindowPartitions } from "../../functions/window/partitions.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import type { VectorSteps } from "./sequences.ts";

/** Of the rows at hand, those from `start` up to `end`. The others are their neighbours. */
export interface PartitionChunk {
  readonly layout: WindowPartitions;
  readonly start: number;
  readonly end: number;
  /** How many rows of the partition come before those at hand, and how many it has. */
  readonly rowsDropped: number;
  readonly rowsInAll: number;
  /** The rows at hand end where this many of the observed batches did. */
  readonly partsRead: number;
}

/** One call over one partition. Its methods are called in this order, and the last three for each chunk in turn. */
export interface ChunkedCall {
  /** Is shown all of the partition's rows as they come. */
  observe?(batch: Batch): void;
  /** May read them once more. */
  prepare?(
    rows: () => AsyncIterable<Batch>,
    aggregate: (fold: Fold, values: () => AsyncIterable<Vector>) => Promise<Vector>,
  ): Promise<void>;
  /**
   * For each row at hand, the row numbers between which it needs its neighbours. No edge lies before that of an earlier
   * row. A row is computed once its edges lie before the end of the rows at hand.
   */
  edges?(layout: WindowPartitions): Steps<Int32Array[]>;
  compute(chunk: PartitionChunk): Steps<Vector | VectorSteps>;
  /** Hears that the first `count` rows at hand are dropped. Those lie before all edges that are still to come. */
  forget?(layout: WindowPartitions, count: number): void;
}
