/** A join within the budget: in memory if its grouped side fits, else part by part, and at worst block by block. */

import { runYielding } from "../../../core/steps.ts";
import { type CogroupOperator, needsUnmatchedProbe, type PairOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import {
  drain,
  HashPartitionedSpill,
  MAX_SPLITS,
  minReservationAfter,
  restOf,
  type SpillWriter,
} from "../../storage/spill-writer.ts";
import { inputOwnership, type Ownership } from "../../vector/arena.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, owning } from "../../vector/ownership.ts";
import { compactBatch } from "../../vector/sharing.ts";
import type { Batch } from "../../vector/vector.ts";
import type { ColumnJoinFilter } from "../join-filter.ts";
import type { Batches } from "../narrow.ts";
import { joinInBlocks } from "./block-nested-loop.ts";
import { BuildSide, buildSideBytes } from "./build-side.ts";
import { flatMapValues } from "./probe.ts";

export interface JoinSides {
  /** Called once. It may leave out the rows that the sieves hold back. */
  readonly probe: (joinFilters: readonly ColumnJoinFilter[], ownership: Ownership) => BorrowedBatches;
  readonly build: Batches;
}

export interface JoinPlan {
  readonly cogroup: CogroupOperator;
  readonly pairs: PairOperator;
  readonly memory: TaskMemory;
  readonly ownership: Ownership;
  /** Counts the time of some work as the cogroup's. */
  readonly charged: <T>(work: () => Promise<T>) => Promise<T>;
}

/** A part that has this share of the rows that were split holds a hot key, and would not shrink if split again. */
const HOT_SHARE = 0.9;

export const joinFiltersFor = (side: BuildSide, { joinType }: PairOperator): readonly ColumnJoinFilter[] =>
  needsUnmatchedProbe(joinType) ? [] : side.joinFilters;

/** `splits` counts how often these rows were split by hash already. */
export async function* hashJoin({ probe, build }: JoinSides, plan: JoinPlan, splits = 0): BorrowedBatches {
  const { cogroup, pairs, memory, ownership } = plan;
  const reservation = memory.reserve("cogroup");
  const batches = build[Symbol.asyncIterator]();
  const held: Batch[] = [];
  async function* all(): Batches {
    yield* drain(held);
    reservation.release();
    yield* restOf(batches);
  }
  try {
    const side = await plan.charged(async () => {
      const size = new SizeEstimate(memory.minReservation);
      for await (const batch of restOf(batches)) {
        held.push(batch);
        if (!reservation.fits(buildSideBytes(size.add(batch)), minReservationAfter(splits, memory), size.isAtCeiling))
          return undefined;
      }
      return runYielding(BuildSide.of(held.splice(0), cogroup), memory.yieldPoint);
    });
    if (side)
      yield* flatMapValues(
        probe(joinFiltersFor(side, pairs), inputOwnership(ownership)),
        side,
        pairs,
        memory.yieldPoint,
        ownership,
      );
    else if (hashedKeyCount(plan) > 0 && splits < MAX_SPLITS)
      yield* joinInParts(owning(probe([], "owned")), all(), plan, splits);
    else yield* joinInBlocks(owning(probe([], "owned")), all(), plan);
  } finally {
    reservation.release();
    await batches.return?.();
  }
}

const testsLastKey = ({ pairs: { joinType } }: JoinPlan): boolean =>
  joinType.kind === "mark" && joinType.test === "lastKey";

/** An IN has to see every row that agrees with it in the other keys, since a NULL among them leaves it undecided. */
function hashedKeyCount(plan: JoinPlan): number {
  const keyCount = plan.cogroup.matchesNull.length;
  return testsLastKey(plan) && keyCount > 1 ? keyCount - 1 : keyCount;
}

async function* joinInParts(probe: Batches, build: Batches, plan: JoinPlan, splits: number): BorrowedBatches {
  const { memory, cogroup } = plan;
  const file = memory.openFile();
  const [left, right] = [probe, build].map(() => new HashPartitionedSpill(memory, file, hashedKeyCount(plan), splits));
  const witnesses: Batch[] = [];
  await right.finish(testsLastKey(plan) && cogroup.matchesNull.length === 1 ? noting(build, witnesses) : build);
  await left.finish(probe);
  const rows = right.parts.reduce((sum, part) => sum + part.rows, 0);
  for (const [p, part] of right.parts.entries()) {
    if (part.rows + left.parts[p].rows === 0) continue;
    const sides = { probe: () => left.parts[p].read(), build: withWitnesses(part, witnesses) };
    yield* hashJoin(sides, plan, part.rows > HOT_SHARE * rows ? MAX_SPLITS : splits + 1);
  }
  memory.closeFile(file);
}

/**
 * An IN on one key depends on two facts about the whole grouped side: whether it has a row, and whether it has a NULL.
 * A row that shows each goes into every part. To an IN, a row more or less of the same key makes no difference.
 */
async function* noting(build: Batches, witnesses: Batch[]): Batches {
  for await (const batch of build) {
    const note = (row: number) => witnesses.push(compactBatch(gatherBatch(batch, Int32Array.of(row))));
    if (witnesses.length === 0) note(0);
    const nullRow = witnesses.length === 1 ? (batch.columns[0].valid?.indexOf(0) ?? -1) : -1;
    if (nullRow >= 0) note(nullRow);
    yield batch;
  }
}

async function* withWitnesses(part: SpillWriter, witnesses: readonly Batch[]): Batches {
  yield* witnesses;
  yield* part.read();
}
