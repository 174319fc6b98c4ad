/**
 * Hash aggregation: folds a partition's rows into one combiner per key.
 *
 *   aggregating ─┬─ table full ─▶ flush ─┬─ keys repeat ─────▶ aggregating, in a new table
 *                │                       └─ nearly all new ──▶ skipping
 *                └─ too many groups for the cache ─┬─────────▶ skipping (partial phase)
 *                                                  └─────────▶ partitioning ─ over budget ─▶ aggregating
 *
 * While skipping or partitioning, each row is a combiner of its own. The one passes them on, and the other holds them
 * radix partitioned, to merge each part within the cache. Many rows that a shuffle has partitioned start there.
 *
 * The partial phase flushes to its output. The final and single phases flush to disk, by hash, and when the input ends
 * they merge each part on its own. A group that has most of the values is set apart first, as a `LargeGroup`.
 */
import { runYielding } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import { argumentsSize } from "../../expressions/result-size.ts";
import { withoutHashes } from "../../hash/radix-partition.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { HashPartitionedSpill } from "../../storage/hash-spill.ts";
import { inBoundedBatches } from "../../vector/batch-bytes.ts";
import { type BorrowedBatches, own, peek } from "../../vector/ownership.ts";
import type { Batch, Batches } from "../../vector/vector.ts";
import { coalesceBatches, coalescedRowsFor } from "./coalesce-batches.ts";
import { CombinerTable } from "./combiner-table.ts";
import { type CompiledAggregate, compileAggregate } from "./compile-aggregate.ts";
import type { LargeGroup } from "./large-group.ts";
import type { PartitionedStates } from "./partitioned-states.ts";
import { type InputSize, SkipPolicy } from "./skip-policy.ts";
import { gainsByStreaming, SpillPolicy } from "./spill-policy.ts";

/** What a group table may spend on direct slots for each row that it is told to expect. */
const INDEX_ROW_BYTES = 32;
const COALESCING_BUDGET = scaled(2 ** 26);
const MIN_PARTITIONED_ROWS = scaled(2 ** 14);

/** `splits` counts how often the rows were split by hash already. */
export async function* combineByKey(
  input: BorrowedBatches,
  operator: CombineOperator,
  size: InputSize,
  memory: TaskMemory,
  splits = 0,
): BorrowedBatches {
  const { phase, keyCount, hasHashes } = operator;
  const { yieldPoint } = memory;
  const aggregates = operator.aggregates.map((call) => compileAggregate(call));
  const mayStream = aggregates.some(({ fold }) => gainsByStreaming(fold));
  const hasPlainStates = aggregates.every(({ keepsValues, fold }) => !keepsValues && !fold.sketchBytes);
  const skipPolicy = new SkipPolicy(phase, size, memory, hasPlainStates);
  const spillPolicy = new SpillPolicy(phase, memory, splits, mayStream);
  const tableRows = Math.min(size.rows, spillPolicy.minReservation / INDEX_ROW_BYTES);
  /** Whether it may still turn from its table to skipping or partitioning, before the table is full. */
  let mayGiveUp = !hasHashes && splits === 0;
  const newTable = () => new CombinerTable(operator, aggregates, tableRows, mayGiveUp);
  let table = newTable();
  // Only very many groups are partitioned, and only one that outgrows memory is streamed, so both load on first use.
  const partitioned = async () =>
    new (await import("./partitioned-states.ts")).PartitionedStates(operator, aggregates, memory);
  let state: "aggregating" | "skipping" | PartitionedStates =
    hasHashes && size.rows >= MIN_PARTITIONED_ROWS ? await partitioned() : "aggregating";
  let spill: HashPartitionedSpill | undefined;
  let large: LargeGroup | undefined;

  const asStates = (batch: Batch) => (phase === "final" ? batch : combinerPerRow(batch, keyCount, aggregates));
  function takeStates(): Batches {
    const states = table.states(yieldPoint);
    table = newTable();
    return states;
  }
  async function* emit(states: BorrowedBatches | Iterable<Batch>): BorrowedBatches {
    if (!spill) return yield* states;
    for await (const batch of states) {
      const others = large ? await large.take(own(batch)) : own(batch);
      if (others.length > 0) await spill.add(others);
    }
  }
  /** What is held goes out before the rows that follow it, since `first` and lists depend on their order. */
  async function* flush(): BorrowedBatches {
    if (phase !== "partial" && !spill) {
      mayGiveUp = false;
      spill = new HashPartitionedSpill(memory, memory.openFile(), keyCount, splits);
      const key = mayStream ? await runYielding(table.dominantKey(), yieldPoint) : undefined;
      large = key && new (await import("./large-group.ts")).LargeGroup(key, aggregates, memory, spill.file);
    }
    yield* emit(takeStates());
    spillPolicy.noteFlushed();
  }
  async function* aggregate(batch: Batch, holdsStates: boolean): BorrowedBatches {
    if (state === "skipping") return yield* emit([holdsStates ? batch : asStates(batch)]);
    await runYielding(table.add(batch, holdsStates), yieldPoint);
    const wasInVain = skipPolicy.wasInVain(table);
    if (spillPolicy.needsMeasuring(table)) {
      for await (const states of takeStates()) await runYielding(table.add(states, true), yieldPoint);
      spillPolicy.noteMeasured(table);
    }
    if (spillPolicy.mustFlush(table) || skipPolicy.refills(table)) {
      if (wasInVain) state = "skipping";
      yield* flush();
    } else if (mayGiveUp && skipPolicy.givesUp(table, batch)) {
      state = phase === "partial" ? "skipping" : await partitioned();
      if (state === "skipping") return yield* flush();
      for await (const states of takeStates()) state.add(states);
      spillPolicy.release();
    }
  }

  // A tight budget has to be checked more often, and computed text may be long.
  const mayCoalesce = spillPolicy.minReservation >= COALESCING_BUDGET && !argumentsSize(operator.aggregates);
  const wantedRows = () =>
    mayCoalesce && state === "aggregating" && !table.keys?.isHashed ? coalescedRowsFor(table.groupCount) : 0;
  for await (const borrowed of coalesceBatches(input, wantedRows)) {
    const batch = peek(borrowed);
    skipPolicy.note(batch);
    if (typeof state === "object") {
      const held = state;
      held.add(asStates(batch));
      if (held.hasRoom() && !skipPolicy.retries()) continue;
      mayGiveUp = false;
      state = "aggregating";
      for await (const states of held.merged(false)) yield* aggregate(peek(states), true);
    } else {
      if (phase === "partial" && skipPolicy.retries()) state = "aggregating";
      for (const rows of hasHashes ? inBoundedBatches(withoutHashes(batch), Infinity) : [batch])
        yield* aggregate(rows, phase === "final");
    }
  }
  if (typeof state === "object") return yield* state.merged(true);
  if (!spill) {
    yield* table.states(yieldPoint);
    return spillPolicy.noteFlushed();
  }
  yield* flush();
  await spill.finish([]);
  if (large) yield await large.finish({ memory, combineByKey });
  const merging = { ...operator, phase: "final", hasHashes: false } as const;
  for (const part of spill.parts)
    if (part.rows > 0) yield* combineByKey(part.read(), merging, { rows: part.rows }, memory, splits + 1);
  memory.closeFile(spill.file);
}

function combinerPerRow(batch: Batch, keyCount: number, aggregates: readonly CompiledAggregate[]): Batch {
  const states = aggregates.flatMap((aggregate) => aggregate.combinerPerRow(batch));
  return { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...states] };
}
