/** A join within the budget: in memory if its grouped side fits, else part by part, and at worst block by block. */

import { paced } from "../../../core/steps.ts";
import { type CogroupOperator, needsUnmatchedStreamed, type PairOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { assuredAfter, drain, HashSpools, MAX_SPLITS, restOf, type Spool } from "../../storage/spill-writer.ts";
import { type Ownership, passingOn } from "../../vector/arena.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, owning } from "../../vector/ownership.ts";
import { compactBatch } from "../../vector/sharing.ts";
import type { Batch } from "../../vector/vector.ts";
import type { PlacedSieve } from "../join-filter.ts";
import type { Batches } from "../narrow.ts";
import { joinInBlocks } from "./block-join.ts";
import { GroupedSide, groupedBytes } from "./build-side.ts";
import { flatMapValues } from "./flat-map-values.ts";

export interface JoinSides {
  /** Called once. It may leave out the rows that the sieves hold back. */
  readonly streamed: (sieves: readonly PlacedSieve[], reader: Ownership) => BorrowedBatches;
  readonly grouped: Batches;
}

export interface JoinPlan {
  readonly cogroup: CogroupOperator;
  readonly pairs: PairOperator;
  readonly memory: TaskMemory;
  readonly reader: Ownership;
  /** Counts the time of some work as the cogroup's. */
  readonly charged: <T>(work: () => Promise<T>) => Promise<T>;
}

/** A part that has this share of the rows that were split holds a hot key, and would not shrink if split again. */
const HOT_SHARE = 0.9;

export const sievesFor = (side: GroupedSide, { emits }: PairOperator): readonly PlacedSieve[] =>
  needsUnmatchedStreamed(emits) ? [] : side.sieves;

/** `splits` counts how often these rows were split by hash already. */
export async function* hashJoin({ streamed, grouped }: JoinSides, plan: JoinPlan, splits = 0): BorrowedBatches {
  const { cogroup, pairs, memory, reader } = plan;
  const reservation = memory.reserve("cogroup");
  const batches = grouped[Symbol.asyncIterator]();
  const held: Batch[] = [];
  async function* all(): Batches {
    yield* drain(held);
    reservation.release();
    yield* restOf(batches);
  }
  try {
    const side = await plan.charged(async () => {
      const tally = new SizeEstimate(memory.assured);
      for await (const batch of restOf(batches)) {
        held.push(batch);
        if (!reservation.fits(groupedBytes(tally.add(batch)), assuredAfter(splits, memory), tally.isAtCeiling))
          return undefined;
      }
      return paced(GroupedSide.of(held.splice(0), cogroup), memory.checkpoint);
    });
    if (side)
      yield* flatMapValues(streamed(sievesFor(side, pairs), passingOn(reader)), side, pairs, memory.checkpoint, reader);
    else if (hashedKeyCount(plan) > 0 && splits < MAX_SPLITS)
      yield* joinInParts(owning(streamed([], "keeps")), all(), plan, splits);
    else yield* joinInBlocks(owning(streamed([], "keeps")), all(), plan);
  } finally {
    reservation.release();
    await batches.return?.();
  }
}

const testsLastKey = ({ pairs: { emits } }: JoinPlan): boolean => emits.kind === "mark" && emits.test === "lastKey";

/** An IN has to see every row that agrees with it in the other keys, since a NULL among them leaves it undecided. */
function hashedKeyCount(plan: JoinPlan): number {
  const keyCount = plan.cogroup.matchesNull.length;
  return testsLastKey(plan) && keyCount > 1 ? keyCount - 1 : keyCount;
}

async function* joinInParts(streamed: Batches, grouped: Batches, plan: JoinPlan, splits: number): BorrowedBatches {
  const { memory, cogroup } = plan;
  const file = memory.openFile();
  const [left, right] = [streamed, grouped].map(() => new HashSpools(memory, file, hashedKeyCount(plan), splits));
  const witnesses: Batch[] = [];
  await right.finish(testsLastKey(plan) && cogroup.matchesNull.length === 1 ? noting(grouped, witnesses) : grouped);
  await left.finish(streamed);
  const rows = right.parts.reduce((sum, part) => sum + part.rows, 0);
  for (const [p, part] of right.parts.entries()) {
    if (part.rows + left.parts[p].rows === 0) continue;
    const sides = { streamed: () => left.parts[p].read(), grouped: withWitnesses(part, witnesses) };
    yield* hashJoin(sides, plan, part.rows > HOT_SHARE * rows ? MAX_SPLITS : splits + 1);
  }
  memory.closeFile(file);
}

/**
 * An IN on one key depends on two facts about the whole grouped side: whether it has a row, and whether it has a NULL.
 * A row that shows each goes into every part. To an IN, a row more or less of the same key makes no difference.
 */
async function* noting(grouped: Batches, witnesses: Batch[]): Batches {
  for await (const batch of grouped) {
    const note = (row: number) => witnesses.push(compactBatch(gatherBatch(batch, Int32Array.of(row))));
    if (witnesses.length === 0) note(0);
    const nullRow = witnesses.length === 1 ? (batch.columns[0].valid?.indexOf(0) ?? -1) : -1;
    if (nullRow >= 0) note(nullRow);
    yield batch;
  }
}

async function* withWitnesses(part: Spool, witnesses: readonly Batch[]): Batches {
  yield* witnesses;
  yield* part.read();
}
