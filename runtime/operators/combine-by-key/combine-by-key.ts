/**
 * Hash aggregation: folds a partition's rows into one combiner per key.
 *
 *   aggregating ─ table full ─▶ flush ─┬─ keys repeat ──────▶ aggregating, in a new table
 *                                      └─ nearly all new ───▶ skipping: each row is a combiner of its own
 *
 * The partial phase flushes to its output, and its hash table is full once it outgrows the cache.
 * The final and single phases flush to disk, by hash, and when the input ends
 * they merge each part on its own. A group that has most of the values is set apart first, as a `LargeGroup`.
 */
import { runYielding } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { scaled } from "../../../platform/stress.ts";
import { argumentsSize } from "../../expressions/result-size.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { HashPartitionedSpill } from "../../storage/hash-spill.ts";
import { type BorrowedBatches, own, peek } from "../../vector/ownership.ts";
import type { Batch, Batches } from "../../vector/vector.ts";
import { coalesceBatches, coalescedRowsFor } from "./coalesce-batches.ts";
import { CombinerTable } from "./combiner-table.ts";
import { type CompiledAggregate, compileAggregate } from "./compile-aggregate.ts";
import { gainsByStreaming } from "./fold-stream.ts";
import { LargeGroup } from "./large-group.ts";
import { SkipPolicy, SpillPolicy } from "./policies.ts";

/** What a group table may spend on direct slots for each row that it is told to expect. */
const INDEX_ROW_BYTES = 32;
const COALESCING_BUDGET = scaled(2 ** 26);

/** `splits` counts how often the rows were split by hash already. */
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
  const mayStream = aggregates.some(({ fold }) => gainsByStreaming(fold));
  const skipPolicy = new SkipPolicy(phase, expectedRows);
  const spillPolicy = new SpillPolicy(phase, memory, splits, mayStream);
  const tableRows = Math.min(expectedRows, spillPolicy.minReservation / INDEX_ROW_BYTES);
  let table = new CombinerTable(operator, aggregates, tableRows);
  let state: "aggregating" | "skipping" = "aggregating";
  let spill: HashPartitionedSpill | undefined;
  let large: LargeGroup | undefined;

  function takeStates(): Batches {
    const states = table.states(yieldPoint);
    table = new CombinerTable(operator, aggregates, tableRows);
    return states;
  }
  async function* emit(states: Batches | Iterable<Batch>): Batches {
    if (!spill) return yield* states;
    for await (const batch of states) {
      const others = large ? await large.take(batch) : batch;
      if (others.length > 0) await spill.add(others);
    }
  }
  /** What is held goes out before the rows that follow it, since `first` and lists depend on their order. */
  async function* flush(): Batches {
    if (phase !== "partial" && !spill) {
      spill = new HashPartitionedSpill(memory, memory.openFile(), keyCount, splits);
      const key = mayStream ? await runYielding(table.dominantKey(), yieldPoint) : undefined;
      large = key && new LargeGroup(key, aggregates, memory, spill.file);
    }
    yield* emit(takeStates());
    spillPolicy.noteFlushed();
  }

  // A tight budget has to be checked more often, and computed text may be long.
  const mayCoalesce = spillPolicy.minReservation >= COALESCING_BUDGET && !argumentsSize(operator.aggregates);
  const wantedRows = () => (mayCoalesce && state === "aggregating" ? coalescedRowsFor(table.groupCount) : 0);
  for await (const borrowed of coalesceBatches(input, wantedRows)) {
    const batch = peek(borrowed);
    if (state === "skipping") {
      yield* emit([own(phase === "final" ? batch : combinerPerRow(batch, keyCount, aggregates))]);
      continue;
    }
    await runYielding(table.add(batch, phase === "final"), yieldPoint);
    const afterFlush = skipPolicy.isInVain(table) ? "skipping" : "aggregating";
    if (spillPolicy.needsMeasuring(table)) {
      for await (const states of takeStates()) await runYielding(table.add(states, true), yieldPoint);
      spillPolicy.noteMeasured(table);
    }
    if (spillPolicy.mustFlush(table) || skipPolicy.flushesEarly(table)) {
      state = afterFlush;
      yield* flush();
    }
  }
  if (!spill) {
    yield* table.states(yieldPoint);
    return spillPolicy.noteFlushed();
  }
  yield* flush();
  await spill.finish([]);
  if (large) yield await large.finish({ memory, combineByKey });
  for (const part of spill.parts)
    if (part.rows > 0) yield* combineByKey(part.read(), { ...operator, phase: "final" }, part.rows, memory, splits + 1);
  memory.closeFile(spill.file);
}

function combinerPerRow(batch: Batch, keyCount: number, aggregates: readonly CompiledAggregate[]): Batch {
  const states = aggregates.flatMap((aggregate) => aggregate.combinerPerRow(batch));
  return { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...states] };
}
