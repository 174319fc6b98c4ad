import type { AggregateCall } from "../../core/expr.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { compileAggregate } from "../combiners/aggregates.ts";
import { runEnd } from "../combiners/arrange.ts";
import type { Combiner } from "../combiners/combiner.ts";
import { groupSizes } from "../combiners/count.ts";
import { GroupTable } from "../keys/group-table.ts";
import { CombinerFootprint } from "../spill/footprint.ts";
import type { TaskMemory } from "../spill/memory.ts";
import { assuredAfter, HashSpools, MAX_SPLITS } from "../spill/spool.ts";
import { type Checkpoint, paced, STEP_ROWS, type Steps } from "../steps.ts";
import { Recycler } from "../vector/allocation.ts";
import { slice } from "../vector/gather.ts";
import { retain } from "../vector/memory.ts";
import { BATCH_ROWS, type Batch, type Vector } from "../vector/vector.ts";
import type { Batches } from "./narrow.ts";
import { inStretches } from "./stretches.ts";

type Aggregate = ReturnType<typeof compileAggregate>;

/**
 * The map side gives up combining once it holds this many keys and nearly every row so far has brought a new one;
 * sooner, where repeats have been too rare for there to be many to come.
 */
const TRIAL_GROUPS = 500_000;
const SHORT_TRIAL_GROUPS = 50_000;
const NEARLY_ALL = 0.9;
/** What a group table may spend on direct slots for each row that it is told to expect. */
const INDEX_ROW_BYTES = 32;

const STRETCH_BUDGET = 2 ** 26;
const CACHED_GROUPS = 2 * BATCH_ROWS;
const MAX_STRETCH_ROWS = 16 * BATCH_ROWS;

/** A pass over a column of states loads it into the cache, and repays that only if it meets each group a few times. */
const stretchFor = ({ groupCount }: CombinerTable): number =>
  groupCount < CACHED_GROUPS || groupCount > MAX_STRETCH_ROWS ? 0 : Math.min(4 * groupCount, MAX_STRETCH_ROWS);

/** Each aggregate's columns in a batch of keys and combiner states. */
function statesIn(batch: Batch, keyCount: number, aggregates: readonly Aggregate[]): Vector[][] {
  const columns = batch.columns.slice(keyCount);
  return aggregates.map(({ stateWidth }) => columns.splice(0, stateWidth));
}

/** One combiner of each aggregate for each key. With no key there is one group, even of no rows. */
class CombinerTable {
  rows = 0;
  private readonly operator: CombineOperator;
  private readonly aggregates: readonly Aggregate[];
  private readonly table: GroupTable | undefined;
  private readonly combiners: readonly Combiner[];
  private groupZero = new Int32Array(0);

  constructor(operator: CombineOperator, aggregates: readonly Aggregate[], expectedRows: number) {
    this.operator = operator;
    this.aggregates = aggregates;
    this.table = operator.keyCount > 0 ? new GroupTable(expectedRows, operator.phase === "mapSide") : undefined;
    const scratch = new Recycler();
    this.combiners = aggregates.map((aggregate) => aggregate.combiner(scratch));
  }

  get groupCount(): number {
    return this.table?.size ?? 1;
  }

  get isNearlyUnique(): boolean {
    return this.table?.isNearlyUnique ?? false;
  }

  *add(batch: Batch, holdsStates: boolean): Steps<void> {
    const { keyCount } = this.operator;
    if (!this.table && this.groupZero.length !== batch.length) this.groupZero = new Int32Array(batch.length);
    const groups = this.table ? yield* this.table.insertInSteps(batch.columns.slice(0, keyCount)) : this.groupZero;
    const merged = holdsStates ? statesIn(batch, keyCount, this.aggregates) : undefined;
    const sizes = groupSizes(groups, this.groupCount);
    for (const [i, combiner] of this.combiners.entries()) {
      combiner.createCombiner(this.groupCount);
      if (merged) combiner.mergeCombiners(groups, merged[i]);
      else combiner.mergeValue(groups, batch, sizes);
      yield* combiner.tidy();
      if (batch.length > STEP_ROWS) yield;
    }
    this.rows += batch.length;
  }

  /** In batches that are short also in the values that their states hold. */
  async *states(checkpoint: Checkpoint): Batches {
    const { groupCount, combiners } = this;
    if (groupCount === 0) return;
    const keys = this.table ? await paced(this.table.keys(), checkpoint) : [];
    const offsets: Int32Array[] = [];
    for (const combiner of combiners) {
      combiner.createCombiner(groupCount);
      offsets.push(...(await paced(combiner.arrange(), checkpoint)));
    }
    for (let start = 0, end = 0; start < groupCount; start = end) {
      end = offsets.reduce((limit, own) => runEnd(own, start, limit), Math.min(groupCount, start + BATCH_ROWS));
      const states = combiners.flatMap((combiner) => combiner.state(start, end));
      yield { length: end - start, columns: [...keys.map((key) => slice(key, start, end)), ...states] };
      await checkpoint();
    }
  }
}

/**
 * Folds a partition's rows into one combiner per key. Over budget, the map side gives out what it holds and starts
 * afresh. The others spill it by hash, and then merge each part on its own. `splits` counts how often that was done.
 */
export async function* combineByKey(
  input: Batches,
  operator: CombineOperator,
  expectedRows: number,
  memory: TaskMemory,
  splits = 0,
): Batches {
  const { phase, keyCount } = operator;
  const { checkpoint } = memory;
  const aggregates = operator.aggregates.map((call) => compileAggregate(call));
  const footprint = new CombinerFootprint(operator, aggregates);
  const reservation = memory.reserve("combineByKey");
  const assured = assuredAfter(splits, memory);
  const start = () => new CombinerTable(operator, aggregates, Math.min(expectedRows, assured / INDEX_ROW_BYTES));
  let table = start();
  let hasGivenUp = false;
  let measuredBytes = 0;
  let spilled: HashSpools | undefined;

  const isFull = async (): Promise<boolean> => {
    const canSplit = keyCount > 0 && table.groupCount > 1 && splits < MAX_SPLITS;
    if (phase === "mapSide") return !reservation.hasRoom(footprint.bytes) || footprint.isAtCeiling;
    if (canSplit || spilled) return !reservation.fits(footprint.bytes, assured, footprint.isAtCeiling);
    if (footprint.bytes > 2 * measuredBytes && !reservation.hasRoom(footprint.bytes, assured)) await measure();
    reservation.require(measuredBytes, "The values that an aggregate keeps of one group cannot spill");
    reservation.settle(footprint.bytes);
    return false;
  };
  /** The estimate takes every value to be kept. A DISTINCT keeps few, and its state shows how few. */
  const measure = async (): Promise<void> => {
    const states = table.states(checkpoint);
    table = start();
    footprint.clear();
    for await (const batch of states) {
      await paced(table.add(batch, true), checkpoint);
      footprint.add(batch, table.groupCount);
    }
    measuredBytes = footprint.bytes;
  };
  /** What is held goes out before the rows that follow it, since `first` and lists depend on their order. */
  async function* pass(states: Batches | Iterable<Batch>): Batches {
    if (phase === "mapSide") return yield* states;
    spilled ??= new HashSpools(memory, memory.openFile(), keyCount, splits);
    for await (const batch of states) await spilled.add(batch);
  }
  async function* flush(): Batches {
    const states = table.states(checkpoint);
    table = start();
    yield* pass(states);
    footprint.clear();
    reservation.release();
  }

  // Small tables stay in the cache anyway, and a tight budget has to be checked more often.
  const wantedRows = () => (assured < STRETCH_BUDGET || hasGivenUp ? 0 : stretchFor(table));
  for await (const batch of inStretches(input, wantedRows)) {
    if (hasGivenUp) {
      const { length, columns } = phase === "merge" ? batch : combinerPerRow(batch, keyCount, aggregates);
      yield* pass([{ length, columns: columns.map(retain) }]);
      continue;
    }
    await paced(table.add(batch, phase === "merge"), checkpoint);
    footprint.add(batch, table.groupCount);
    const isInVain = table.groupCount > NEARLY_ALL * table.rows;
    if (
      (await isFull()) ||
      (phase === "mapSide" && isInVain && table.groupCount > (table.isNearlyUnique ? SHORT_TRIAL_GROUPS : TRIAL_GROUPS))
    ) {
      hasGivenUp = isInVain;
      yield* flush();
    }
  }
  if (!spilled) {
    yield* table.states(checkpoint);
    return reservation.release();
  }
  yield* flush();
  await spilled.finish([]);
  for (const part of spilled.parts)
    if (part.rows > 0) yield* combineByKey(part.read(), { ...operator, phase: "merge" }, part.rows, memory, splits + 1);
  memory.closeFile(spilled.file);
}

function combinerPerRow(batch: Batch, keyCount: number, aggregates: readonly Aggregate[]): Batch {
  const states = aggregates.flatMap((aggregate) => aggregate.combinerPerRow(batch));
  return { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...states] };
}

/** Turns combiner states into the aggregates' values. */
export async function* finishCombiners(input: Batches, keyCount: number, calls: readonly AggregateCall[]): Batches {
  const aggregates = calls.map((call) => compileAggregate(call));
  for await (const batch of input) {
    const results = statesIn(batch, keyCount, aggregates).map((state, i) => aggregates[i].finish(state));
    yield { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...results] };
  }
}
