import { runYielding } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import { argumentsSize } from "../../expressions/result-size.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { HashPartitionedSpill, MAX_SPLITS, minReservationAfter } from "../../storage/spill-writer.ts";
import { type BorrowedBatches, own, peek } from "../../vector/ownership.ts";
import { BATCH_ROWS, type Batch } from "../../vector/vector.ts";
import type { Batches } from "../narrow.ts";
import { coalesceBatches } from "./coalesce-batches.ts";
import { CombinerTable } from "./combiner-table.ts";
import { type CompiledAggregate, compileAggregate } from "./compile-aggregate.ts";
import { gainsByStreaming, ONE_HUGE_VALUE } from "./fold-stream.ts";
import { CombinerFootprint } from "./footprint.ts";
import { LargeGroup } from "./large-group.ts";

/**
 * The map side gives up combining once it holds this many keys and nearly every row so far has brought a new one;
 * sooner, where repeats have been too rare for there to be many to come.
 */
const TRIAL_GROUPS = scaled(500_000);
const SHORT_TRIAL_GROUPS = scaled(50_000);
const NEARLY_ALL = 0.9;
/** What a group table may spend on direct slots for each row that it is told to expect. */
const INDEX_ROW_BYTES = 32;

const COALESCING_BUDGET = scaled(2 ** 26);
const CACHED_GROUPS = 2 * BATCH_ROWS;
const MAX_COALESCED_ROWS = 16 * BATCH_ROWS;

/** A pass over a column of states loads it into the cache, and repays that only if it meets each group a few times. */
const coalescedRowsFor = ({ groupCount }: CombinerTable): number =>
  groupCount < CACHED_GROUPS || groupCount > MAX_COALESCED_ROWS ? 0 : Math.min(4 * groupCount, MAX_COALESCED_ROWS);

/**
 * Folds a partition's rows into one combiner per key. Over budget, the map side gives out what it holds and starts
 * afresh. The others spill it by hash, and then merge each part on its own. `splits` counts how often that was done.
 * A group that has most of the values is set apart first.
 */
export async function* combineByKey(
  input: BorrowedBatches,
  operator: CombineOperator,
  expectedRows: number,
  memory: TaskMemory,
  splits = 0,
): Batches {
  const { phase, keyCount } = operator;
  const { yieldPoint } = memory;
  const aggregates = operator.aggregates.map((call) => compileAggregate(call));
  const footprint = new CombinerFootprint(operator, aggregates);
  const reservation = memory.reserve("combineByKey");
  const minReservation = minReservationAfter(splits, memory);
  const start = () => new CombinerTable(operator, aggregates, Math.min(expectedRows, minReservation / INDEX_ROW_BYTES));
  let table = start();
  let hasGivenUp = false;
  let measuredBytes = 0;
  let spilled: HashPartitionedSpill | undefined;
  let large: LargeGroup | undefined;
  const mayStream = aggregates.some(({ fold }) => gainsByStreaming(fold));

  const isFull = async (): Promise<boolean> => {
    const canSplit = keyCount > 0 && table.groupCount > 1 && splits < MAX_SPLITS;
    if (phase === "partial") return !reservation.hasRoom(footprint.bytes) || footprint.isAtCeiling;
    if (canSplit || spilled) return !reservation.fits(footprint.bytes, minReservation, footprint.isAtCeiling);
    if (footprint.bytes > 2 * measuredBytes && !reservation.hasRoom(footprint.bytes, minReservation)) await measure();
    if (mayStream && table.groupCount === 1) {
      if (!reservation.fits(measuredBytes, minReservationAfter(MAX_SPLITS, memory), footprint.isAtCeiling)) return true;
    } else reservation.require(measuredBytes, ONE_HUGE_VALUE);
    reservation.settle(footprint.bytes);
    return false;
  };
  /** The estimate takes every value to be kept. A DISTINCT keeps few, and its state shows how few. */
  const measure = async (): Promise<void> => {
    const states = table.states(yieldPoint);
    table = start();
    footprint.clear();
    for await (const batch of states) {
      await runYielding(table.add(batch, true), yieldPoint);
      footprint.add(batch, table.groupCount);
    }
    measuredBytes = footprint.bytes;
  };
  /** What is held goes out before the rows that follow it, since `first` and lists depend on their order. */
  async function* pass(states: Batches | Iterable<Batch>): Batches {
    if (phase === "partial") return yield* states;
    for await (const batch of states) {
      const others = large ? await large.take(batch) : batch;
      if (others.length > 0) await spilled?.add(others);
    }
  }
  async function* flush(): Batches {
    if (phase !== "partial" && !spilled) {
      spilled = new HashPartitionedSpill(memory, memory.openFile(), keyCount, splits);
      const key = mayStream ? await runYielding(table.dominantKey(), yieldPoint) : undefined;
      large = key && new LargeGroup(key, aggregates, memory, spilled.file);
    }
    const states = table.states(yieldPoint);
    table = start();
    yield* pass(states);
    footprint.clear();
    reservation.release();
  }

  // Small tables stay in the cache anyway, and a tight budget has to be checked more often. Computed text may be long.
  const needsShortBatches = minReservation < COALESCING_BUDGET || argumentsSize(operator.aggregates) !== undefined;
  const wantedRows = () => (needsShortBatches || hasGivenUp ? 0 : coalescedRowsFor(table));
  for await (const borrowed of coalesceBatches(input, wantedRows)) {
    const batch = peek(borrowed);
    if (hasGivenUp) {
      yield* pass([own(phase === "final" ? batch : combinerPerRow(batch, keyCount, aggregates))]);
      continue;
    }
    await runYielding(table.add(batch, phase === "final"), yieldPoint);
    footprint.add(batch, table.groupCount);
    const isInVain = table.groupCount > NEARLY_ALL * table.rows;
    if (
      (await isFull()) ||
      (phase === "partial" && isInVain && table.groupCount > (table.isNearlyUnique ? SHORT_TRIAL_GROUPS : TRIAL_GROUPS))
    ) {
      hasGivenUp = isInVain;
      yield* flush();
    }
  }
  if (!spilled) {
    yield* table.states(yieldPoint);
    return reservation.release();
  }
  yield* flush();
  await spilled.finish([]);
  if (large) yield await large.finish({ memory, combineByKey });
  for (const part of spilled.parts)
    if (part.rows > 0) yield* combineByKey(part.read(), { ...operator, phase: "final" }, part.rows, memory, splits + 1);
  memory.closeFile(spilled.file);
}

function combinerPerRow(batch: Batch, keyCount: number, aggregates: readonly CompiledAggregate[]): Batch {
  const states = aggregates.flatMap((aggregate) => aggregate.combinerPerRow(batch));
  return { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...states] };
}
