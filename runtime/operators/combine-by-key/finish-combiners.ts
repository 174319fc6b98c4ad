import type { AggregateCall } from "../../../core/expr.ts";
import { MANY_VALUES } from "../../functions/aggregate/collect.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { inBatches, ownItems } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import type { Vector } from "../../vector/vector.ts";
import { combineByKey } from "./combine-by-key.ts";
import { statesIn } from "./combiners.ts";
import { type CompiledAggregate, compileAggregate } from "./compile-aggregate.ts";
import type { ValueStream } from "./fold-stream.ts";
import { gainsByStreaming } from "./spill-policy.ts";

/** Turns combiner states into the aggregates' values. */
export async function* finishCombiners(
  input: BorrowedBatches,
  keyCount: number,
  calls: readonly AggregateCall[],
  memory: TaskMemory,
): BorrowedBatches {
  const aggregates = calls.map((call) => compileAggregate(call));
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const columns = batch.columns.slice(0, keyCount);
    for (const [i, state] of statesIn(batch, keyCount, aggregates).entries()) {
      const aggregate = aggregates[i];
      const mayBeLarge = batch.length === 1 && (gainsByStreaming(aggregate.fold) || aggregate.fold.isSequence);
      columns.push(mayBeLarge ? await finishOne(aggregate, state[0], memory) : aggregate.finish(state));
    }
    yield { length: batch.length, columns };
  }
}

async function finishOne({ fold }: CompiledAggregate, state: Vector, memory: TaskMemory): Promise<Vector> {
  // From a `LargeGroup`.
  if (state.kind === "struct") return state.fields[0];
  const { items } = ownItems(state);
  if (items.length <= MANY_VALUES) return fold.finish([state]);
  const { finishPaced, foldStream } = await import("./fold-stream.ts");
  if (fold.isSequence && !fold.preparation) return finishPaced(fold, [state], memory);
  return foldStream(fold, () => streamOf(items, memory), { memory, combineByKey });
}

async function* streamOf(values: Vector, { yieldPoint }: TaskMemory): ValueStream {
  for (const { columns } of inBatches({ length: values.length, columns: [values] })) {
    await yieldPoint();
    yield columns[0];
  }
}
