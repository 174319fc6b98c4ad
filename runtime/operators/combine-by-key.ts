import type { AggregateCall } from "../../core/expr.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { compileAggregate } from "../combiners/aggregates.ts";
import type { Combiner } from "../combiners/combiner.ts";
import { groupSizes } from "../combiners/count.ts";
import { GroupTable } from "../keys/group-table.ts";
import { inBatches } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import type { Batches } from "./narrow.ts";

type Aggregate = ReturnType<typeof compileAggregate>;

/** The map side gives up combining once it holds this many keys and nearly every row so far has brought a new one. */
const TRIAL_GROUPS = 500_000;
const NEARLY_ALL = 0.9;

/** Each aggregate's columns in a batch of keys and combiner states. */
function statesIn(batch: Batch, keyCount: number, aggregates: readonly Aggregate[]): Vector[][] {
  const columns = batch.columns.slice(keyCount);
  return aggregates.map(({ stateWidth }) => columns.splice(0, stateWidth));
}

function stateBatch(keys: readonly Vector[], combiners: readonly Combiner[], groupCount: number): Batch {
  for (const combiner of combiners) combiner.createCombiner(groupCount);
  return { length: groupCount, columns: [...keys, ...combiners.flatMap((combiner) => combiner.state(groupCount))] };
}

/** Folds a partition's rows into one combiner per key. With no key there is one group, even of no rows. */
export async function* combineByKey(input: Batches, operator: CombineOperator, expectedRows: number): Batches {
  const { phase, keyCount } = operator;
  const aggregates = operator.aggregates.map((call) => compileAggregate(call));
  const table = keyCount > 0 ? new GroupTable(expectedRows) : undefined;
  const combiners = aggregates.map((aggregate) => aggregate.combiner());
  const groupCount = () => table?.size ?? 1;
  let groupZero = new Int32Array(0);
  const states = () => inBatches(stateBatch(table?.keys() ?? [], combiners, groupCount()));
  let combinedRows = 0;
  let hasGivenUp = false;

  for await (const batch of input) {
    const keys = batch.columns.slice(0, keyCount);
    if (hasGivenUp) {
      yield combinerPerRow(batch, keys, aggregates);
      continue;
    }
    if (!table && groupZero.length !== batch.length) groupZero = new Int32Array(batch.length);
    const groups = table?.insert(keys) ?? groupZero;
    const merged = phase === "merge" ? statesIn(batch, keyCount, aggregates) : undefined;
    const sizes = groupSizes(groups, groupCount());
    for (const [i, combiner] of combiners.entries()) {
      combiner.createCombiner(groupCount());
      if (merged) combiner.mergeCombiners(groups, merged[i]);
      else combiner.mergeValue(groups, batch, sizes);
    }
    combinedRows += batch.length;
    hasGivenUp = phase === "mapSide" && groupCount() > Math.max(TRIAL_GROUPS, NEARLY_ALL * combinedRows);
    // What is held goes out before the rows that follow it, since `first` and lists depend on their order.
    if (hasGivenUp) yield* states();
  }
  if (!hasGivenUp && groupCount() > 0) yield* states();
}

function combinerPerRow(batch: Batch, keys: readonly Vector[], aggregates: readonly Aggregate[]): Batch {
  const groups = rowRange(0, batch.length);
  const combiners = aggregates.map((aggregate) => aggregate.combiner());
  for (const combiner of combiners) {
    combiner.createCombiner(batch.length);
    combiner.mergeValue(groups, batch);
  }
  return stateBatch(keys, combiners, batch.length);
}

/** Turns combiner states into the aggregates' values. */
export async function* finishCombiners(input: Batches, keyCount: number, calls: readonly AggregateCall[]): Batches {
  const aggregates = calls.map((call) => compileAggregate(call));
  for await (const batch of input) {
    const results = statesIn(batch, keyCount, aggregates).map((state, i) => aggregates[i].finish(state));
    yield { length: batch.length, columns: [...batch.columns.slice(0, keyCount), ...results] };
  }
}
