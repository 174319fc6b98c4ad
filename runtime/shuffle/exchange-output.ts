import type { Split } from "../../core/source.ts";
import type { Steps } from "../../core/steps.ts";
import type { Source } from "../../physical/rdd.ts";
import type { JobResources } from "../memory/job-resources.ts";
import { isSpilledSplit } from "../memory/spill-disk.ts";
import { chunksIn, memorySplit } from "../vector/chunk.ts";
import { concatBatchesInSteps } from "../vector/concat.ts";
import type { Batch } from "../vector/vector.ts";
import { reservedBytes, type Slabs, splitsFor, type TaskOutput } from "./task-output.ts";

/** The shuffles and broadcasts that have run for a stage, by its input numbers. */
export class ExchangeOutputs {
  readonly broadcasts = new Map<number, Batch[]>();
  /** Broadcasts that are too large to be grouped whole. Each task reads them as it would a shuffle's blocks. */
  readonly largeBroadcasts = new Map<number, Split[]>();
  readonly shuffles = new Map<number, Split[][]>();
  /** The partitions of the scans that join filters have cut down. */
  readonly scans = new Map<number, Source["partitions"]>();
  readonly slabs: Slabs[] = [];
  hasSpilled = false;
  private bytes = 0;

  constructor(private readonly resources: JobResources | undefined) {}

  has(input: number): boolean {
    return [this.shuffles, this.broadcasts, this.largeBroadcasts, this.scans].some((outputs) => outputs.has(input));
  }

  /** All the rows of a broadcast or a shuffle, if they are in memory. */
  batchesOf(input: number): Batch[] | undefined {
    const splits = this.shuffles.get(input)?.flat();
    return splits && !splits.some(isSpilledSplit) ? (chunksIn(splits) as Batch[]) : this.broadcasts.get(input);
  }

  /** Keeps each target's blocks in the order of the partitions that they came from, and gives them all. */
  addShuffle(input: number, outputs: readonly TaskOutput[], numPartitions: number): Split[] {
    const targets = Array.from({ length: numPartitions }, (): Split[] => []);
    for (const output of outputs) {
      const { blocks, spilled = [], slabs, worker } = output;
      this.slabs.push({ slabs, worker });
      for (let target = 0; target < Math.max(blocks.length, spilled.length); target++) {
        if (!blocks[target] && !spilled[target]) continue;
        for (const split of splitsFor(output, target)) targets[target].push(split);
      }
    }
    this.shuffles.set(input, targets);
    this.bytes += reservedBytes(outputs);
    this.hasSpilled ||= outputs.some((output) => output.spilled);
    return targets.flat();
  }

  /** Gives the splits that every task will read. */
  *addBroadcast(input: number, outputs: readonly TaskOutput[]): Steps<Split[]> {
    const splits = outputs.flatMap((output) => splitsFor(output));
    const batches = chunksIn(splits) as Batch[];
    const reserve = () => (this.resources ? this.resources.reserveForBroadcast(batches) : 0);
    const reserved = splits.some(isSpilledSplit) ? undefined : reserve();
    this.bytes += reservedBytes(outputs) + (reserved ?? 0);
    if (reserved === undefined) {
      this.largeBroadcasts.set(input, splits);
      return splits;
    }
    const whole = batches.length > 0 ? [yield* concatBatchesInSteps(batches)] : [];
    this.broadcasts.set(input, whole);
    return whole.map(memorySplit);
  }

  /** Gives back what the rows had reserved. */
  release(): void {
    this.resources?.release(this.bytes);
    this.bytes = 0;
  }
}
