import { runYielding, STEP_ROWS, type Steps, type YieldPoint } from "../../../core/steps.ts";
import { runEnd } from "../../functions/aggregate/arrange.ts";
import type { Combiner } from "../../functions/aggregate/combiner.ts";
import { groupSizes } from "../../functions/aggregate/totals/count.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import { Arena } from "../../vector/arena.ts";
import { slice } from "../../vector/gather.ts";
import { BATCH_ROWS, type Batch, type Batches, type Vector } from "../../vector/vector.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";

/** Each aggregate's columns in a batch of keys and combiner states. */
export function statesIn(batch: Batch, keyCount: number, aggregates: readonly CompiledAggregate[]): Vector[][] {
  const columns = batch.columns.slice(keyCount);
  return aggregates.map(({ stateWidth }) => columns.splice(0, stateWidth));
}

/** One combiner of each aggregate for each group, whoever numbers the groups. */
export class Combiners {
  private readonly members: readonly Combiner[];
  private readonly allocator = new PooledAllocator();

  constructor(
    aggregates: readonly CompiledAggregate[],
    /** It only grows. */
    public groupCount: number,
  ) {
    const scratch = new Arena(this.allocator);
    this.members = aggregates.map((aggregate) => aggregate.combiner(scratch, this.allocator));
  }

  /** Adds a batch's values, or else each aggregate's `states`. */
  *add(groups: Int32Array, batch: Batch, states?: readonly (readonly Vector[])[]): Steps<void> {
    const { groupCount } = this;
    const sizes = groupSizes(groups, groupCount);
    for (const [i, combiner] of this.members.entries()) {
      if (groupCount > STEP_ROWS) yield* combiner.expect(groupCount);
      combiner.createCombiner(groupCount);
      if (states) combiner.mergeCombiners(groups, states[i]);
      else combiner.mergeValue(groups, batch, sizes);
      yield* combiner.compact();
      if (batch.length > STEP_ROWS) yield;
    }
  }

  /** Beside the keys, in batches that are short also in the values that their states hold. This is the last use. */
  async *states(keyRuns: readonly (readonly Vector[])[], yieldPoint: YieldPoint): Batches {
    const offsets = await runYielding(this.arrange(), yieldPoint);
    let start = 0;
    for (const keys of keyRuns) {
      const [first, last] = [start, start + (keys[0]?.length ?? this.groupCount)];
      while (start < last) {
        const end = offsets.reduce((limit, own) => runEnd(own, start, limit), Math.min(last, start + BATCH_ROWS));
        const states = this.state(start, end);
        yield {
          length: end - start,
          columns: [...keys.map((key) => slice(key, start - first, end - first)), ...states],
        };
        start = end;
        await yieldPoint();
      }
    }
    this.allocator.close();
  }

  /** Of the groups from `start` up to `end`, once they are arranged. */
  state(start: number, end: number): Vector[] {
    return this.members.flatMap((combiner) => combiner.state(start, end));
  }

  /** For each list of values in a state, how many lie before each group's. */
  *arrange(): Steps<Int32Array[]> {
    const offsets: Int32Array[] = [];
    for (const combiner of this.members) {
      combiner.createCombiner(this.groupCount);
      offsets.push(...(yield* combiner.arrange()));
    }
    return offsets;
  }
}
