/** What a call over a partition on disk has to work with. */

import { runYielding, type Steps } from "../../../../core/steps.ts";
import { scaled } from "../../../../platform/stress.ts";
import type { Fold } from "../../../functions/aggregate/fold.ts";
import type { TaskMemory } from "../../../memory/reservation.ts";
import { SizeEstimate } from "../../../memory/size-estimate.ts";
import type { SpillWriter } from "../../../storage/spill-writer.ts";
import { concatBatchesInSteps } from "../../../vector/concat.ts";
import type { Batch, Batches, Vector } from "../../../vector/vector.ts";

/** A chunk of rows and two pieces are at hand at a time, each as it was read, joined, and worked on. */
const SHARES = 3;
const COPIES = 3;
/** For a row's frame, its states, and its places in trees. */
const WORK_ROW_BYTES = 96;
/** A plain loop over more would hold the thread too long. */
const MAX_ROWS = scaled(2 ** 21);

export class Workspace {
  /** What one chunk or piece may take. */
  readonly share: number;

  constructor(
    readonly partition: SpillWriter,
    readonly memory: TaskMemory,
    bytes: number,
    /** The aggregate of values that are too many to hold. */
    readonly foldStream: (fold: Fold, values: () => AsyncIterable<Vector>) => Promise<Vector>,
  ) {
    this.share = bytes / SHARES;
  }

  async run<Result>(steps: Steps<Result>): Promise<Result> {
    await this.memory.yieldPoint();
    return runYielding(steps, this.memory.yieldPoint);
  }

  /** Makes a batch of each of the partition's. `first` is the number of its first row. */
  async *mapRows(change: (batch: Batch, first: number) => Steps<Batch>): Batches {
    let first = 0;
    for await (const batch of this.partition.read()) {
      const changed = await this.run(change(batch, first));
      if (changed.length > 0) yield changed;
      first += batch.length;
    }
  }

  /** The same rows, in batches that each take about a share. */
  async *inShares(batches: Batches): Batches {
    const size = new SizeEstimate(this.memory.minReservation);
    const held: Batch[] = [];
    for await (const batch of batches) {
      held.push(batch);
      const { bytes, rows, isAtCeiling } = size.add(batch);
      if (COPIES * bytes + WORK_ROW_BYTES * rows < this.share && rows < MAX_ROWS && !isAtCeiling) continue;
      yield await this.run(concatBatchesInSteps(held.splice(0)));
      this.memory.noteGarbage(this.share);
      size.clear();
    }
    if (held.length > 0) yield await this.run(concatBatchesInSteps(held));
  }
}
