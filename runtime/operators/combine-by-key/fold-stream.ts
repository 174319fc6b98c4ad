/** An aggregate of one group whose values are too many to hold, or to take on at once. They come as a column. */

import type { AggregateCall, Column } from "../../../core/expr.ts";
import { runYielding } from "../../../core/steps.ts";
import { BIGINT, holdsIntervals, type SqlType } from "../../../core/types.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { Accumulators, type Fold, type RankReader, ranksWanted } from "../../functions/aggregate/fold.ts";
import { areNumbers, selectAmongMany } from "../../functions/aggregate/holistic/select.ts";
import { membersOf } from "../../functions/aggregate/input.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { ASCENDING, type SortOrder } from "../../sort/compare.ts";
import { drain, restOf } from "../../storage/spill-writer.ts";
import { concat } from "../../vector/concat.ts";
import { fromSafeIntegers } from "../../vector/exact.ts";
import { gather } from "../../vector/gather.ts";
import { comparable } from "../../vector/intervals.ts";
import { type BorrowedBatches, owning } from "../../vector/ownership.ts";
import { compact } from "../../vector/sharing.ts";
import { constantVector } from "../../vector/values.ts";
import { type Batches, checkItemCount, type FloatVector, type NarrowVector, type Vector } from "../../vector/vector.ts";
import { sortByKey } from "../sort/sort-by-key.ts";
import { statesIn } from "./combiners.ts";
import { compileAggregate } from "./compile-aggregate.ts";
import type { InputSize } from "./skip-policy.ts";
import { ONE_HUGE_VALUE } from "./spill-policy.ts";

/** None is NULL, and no vector is empty. */
export type ValueStream = AsyncIterable<Vector>;

/** Each call starts a pass over the values. */
type Passes = () => ValueStream;

/** Different values are found by `combineByKey`, which in turn streams its large groups. So it is handed in. */
export interface FoldContext {
  readonly memory: TaskMemory;
  combineByKey(input: Batches, operator: CombineOperator, size: InputSize, memory: TaskMemory): BorrowedBatches;
}

/** A sequence's values are held as they came, joined, and in its result. */
export const SEQUENCE_COPIES = 3;

const DESCENDING: SortOrder = { descending: true, nullsFirst: false };

/** A vector of one row. */
export async function foldStream(fold: Fold, values: Passes, context: FoldContext): Promise<Vector> {
  const { preparation, shape, input } = fold;
  const { memory } = context;
  if (preparation?.kind === "distinct")
    return foldStream(preparation.inner, () => distinctValues(values(), preparation.inner, context), context);
  if (preparation?.kind === "ordered") {
    const rows = () =>
      rowsOf(values(), (tuples) => [...membersOf(tuples).slice(1), { ...membersOf(tuples)[0], valid: null }]);
    return foldStream(preparation.inner, () => inOrder(rows(), preparation.orders, memory), context);
  }
  if (preparation?.kind === "counted") {
    const rows = groupedByValue(values(), input.type, ["count"], context);
    return accumulate(
      preparation.inner,
      mapped(rows, ({ columns }) => columns[0]),
      memory,
    );
  }
  if (preparation?.kind === "centered") {
    const { inner, distancesFrom, result } = preparation;
    const center = await foldStream(inner, values, context);
    const distances = (vector: Vector) => distancesFrom(vector, gather(center, new Int32Array(vector.length)));
    return result(await foldStream(inner, () => mapped(values(), distances), context));
  }
  const orNull = (value: Vector | undefined) => value ?? fold.finish(new Accumulators(fold, 1).state());
  if (shape?.kind === "ranks") return orNull(await byRanks(values(), input.type, shape.read, memory));
  if (shape?.kind === "mode") return orNull(await mostFrequent(values(), input.type, context));
  return accumulate(fold, values(), memory);
}

async function accumulate(fold: Fold, values: ValueStream, memory: TaskMemory): Promise<Vector> {
  const accumulators = new Accumulators(fold, 1);
  const [reservation, size] = [memory.reserve("combineByKey"), new SizeEstimate(memory.minReservation)];
  for await (const vector of values) {
    const { length } = vector;
    if (fold.isSequence)
      reservation.require(SEQUENCE_COPIES * size.add({ length, columns: [vector] }).bytes, ONE_HUGE_VALUE);
    accumulators.add({ groups: new Int32Array(length), values: vector });
    await runYielding(accumulators.compact(), memory.yieldPoint);
    await memory.yieldPoint();
  }
  await runYielding(accumulators.arrange(), memory.yieldPoint);
  reservation.release();
  return finishPaced(fold, accumulators.state(), memory);
}

export const finishPaced = async (fold: Fold, state: readonly Vector[], { yieldPoint }: TaskMemory): Promise<Vector> =>
  fold.finishInSteps ? runYielding(fold.finishInSteps(state), yieldPoint) : fold.finish(state);

/** `before` counts the earlier values. */
async function* rowsOf(values: ValueStream, columnsOf: (vector: Vector, before: number) => Vector[]): Batches {
  let before = 0;
  for await (const vector of values) {
    yield { length: vector.length, columns: columnsOf(vector, before) };
    before += vector.length;
  }
}

async function* mapped<Part>(parts: AsyncIterable<Part>, valuesOf: (part: Part) => Vector): ValueStream {
  for await (const part of parts) yield valuesOf(part);
}

const lastColumn = (rows: Batches): ValueStream => mapped(rows, ({ columns }) => columns[columns.length - 1]);

/** The last column, in the order of the first ones. */
const inOrder = (rows: Batches, orders: readonly SortOrder[], memory: TaskMemory, count = Infinity): ValueStream =>
  lastColumn(owning(sortByKey(rows, { kind: "sort", orders, count }, memory, "owned")));

/** What can be told of each different value. */
type Fact = "count" | "firstPlace";

/** A row for each different value: the facts about it, and then the value as it first came. */
async function* groupedByValue(
  values: ValueStream,
  type: SqlType,
  facts: readonly Fact[],
  context: FoldContext,
): Batches {
  const column = (id: number, type: SqlType): Column => ({ kind: "column", id, name: "", type });
  const call = (name: string, type: SqlType, ...args: Column[]): AggregateCall => ({
    name,
    args,
    type,
    distinct: false,
    orderBy: [],
  });
  const calls = { count: call("count", BIGINT), firstPlace: call("min", BIGINT, column(2, BIGINT)) };
  // Intervals are compared in a normalised form.
  const original = holdsIntervals(type) ? [call("first", type, column(1, type))] : [];
  const aggregates = [...facts.map((fact) => calls[fact]), ...original];
  const rows = rowsOf(values, (vector, before) => [
    comparable(vector, type),
    vector,
    ...(facts.includes("firstPlace")
      ? [
          fromSafeIntegers(
            new Float64Array(vector.length).map((_, i) => before + i),
            null,
          ),
        ]
      : []),
  ]);
  const compiled = aggregates.map((call) => compileAggregate(call));
  const operator = { kind: "combine", phase: "single", keyCount: 1, aggregates } as const;
  for await (const batch of owning(context.combineByKey(rows, operator, { rows: 0 }, context.memory))) {
    const found = statesIn(batch, 1, compiled).map((state, i) => compiled[i].finish(state));
    yield { length: batch.length, columns: original.length > 0 ? found : [...found, batch.columns[0]] };
  }
}

function distinctValues(values: ValueStream, { input, shape }: Fold, context: FoldContext): ValueStream {
  if (shape?.kind === "totals" || shape?.kind === "ranks")
    return lastColumn(groupedByValue(values, input.type, [], context));
  return inOrder(groupedByValue(values, input.type, ["firstPlace"], context), [ASCENDING], context.memory);
}

async function mostFrequent(values: ValueStream, type: SqlType, context: FoldContext): Promise<Vector | undefined> {
  const rows = groupedByValue(values, type, ["count", "firstPlace"], context);
  let best: Vector | undefined;
  for await (const value of inOrder(rows, [DESCENDING, ASCENDING], context.memory, 1)) best = value;
  return best;
}

/** Numbers that fit in memory are selected from. Other values are sorted. */
async function byRanks(
  values: ValueStream,
  type: SqlType,
  read: RankReader,
  memory: TaskMemory,
): Promise<Vector | undefined> {
  const iterator = values[Symbol.asyncIterator]();
  const reservation = memory.reserve("combineByKey");
  const held: Vector[] = [];
  let count = 0;
  let maySelect = true;
  for await (const vector of restOf(iterator)) {
    held.push(vector);
    count += vector.length;
    maySelect = areNumbers(vector, type) && reservation.fits(2 * Float64Array.BYTES_PER_ELEMENT * count);
    if (!maySelect) break;
  }
  if (count === 0) return undefined;
  const counts = () => Int32Array.of(checkItemCount(count));
  const wantedRanks = () => ranksWanted(read, counts(), type);
  async function* all(): ValueStream {
    yield* drain(held);
    reservation.release();
    for await (const vector of restOf(iterator)) {
      count += vector.length;
      yield vector;
    }
  }
  const sorted = () =>
    inOrder(
      rowsOf(all(), (vector) => withSortKey(vector, type)),
      [ASCENDING],
      memory,
    );
  const selected = maySelect
    ? await runYielding(selectAmongMany(held as (NarrowVector | FloatVector)[], wantedRanks()), memory.yieldPoint)
    : await valuesAt(sorted(), wantedRanks, type);
  reservation.release();
  return read(counts(), () => selected);
}

const withSortKey = (vector: Vector, type: SqlType): Vector[] =>
  holdsIntervals(type) ? [comparable(vector, type), vector] : [vector];

/** The places are asked for with the first of the sorted values, by when all have been counted. */
async function valuesAt(sorted: ValueStream, wanted: () => Int32Array, type: SqlType): Promise<Vector> {
  const found: Vector[] = [];
  let places: Int32Array | undefined;
  let before = 0;
  for await (const vector of sorted) {
    places ??= wanted();
    for (const [i, place] of places.entries())
      if (place >= before && place < before + vector.length)
        found[i] = compact(gather(vector, Int32Array.of(place - before)));
    before += vector.length;
  }
  return concat([...found, constantVector(type, null, 0)]);
}
