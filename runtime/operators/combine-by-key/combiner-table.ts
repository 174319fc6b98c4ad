import { runYielding, STEP_ROWS, type Steps, type YieldPoint } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { runEnd } from "../../functions/aggregate/arrange.ts";
import type { Combiner } from "../../functions/aggregate/combiner.ts";
import { groupSizes } from "../../functions/aggregate/totals/count.ts";
import { GroupTable } from "../../hash/group-table.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import { countBefore } from "../../sort/search.ts";
import { Arena } from "../../vector/arena.ts";
import { gather, slice } from "../../vector/gather.ts";
import { compact } from "../../vector/sharing.ts";
import { BATCH_ROWS, type Batch, type Batches, type Vector } from "../../vector/vector.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";
import { CombinerFootprint } from "./footprint.ts";

/** Each aggregate's columns in a batch of keys and combiner states. */
export function statesIn(batch: Batch, keyCount: number, aggregates: readonly CompiledAggregate[]): Vector[][] {
  const columns = batch.columns.slice(keyCount);
  return aggregates.map(({ stateWidth }) => columns.splice(0, stateWidth));
}

/** One combiner of each aggregate for each key. With no key there is one group, even of no rows. */
export class CombinerTable {
  rows = 0;
  readonly footprint: CombinerFootprint;
  private readonly table: GroupTable | undefined;
  private readonly combiners: readonly Combiner[];
  private readonly allocator = new PooledAllocator();
  private groupZero = new Int32Array(0);

  constructor(
    private readonly operator: CombineOperator,
    private readonly aggregates: readonly CompiledAggregate[],
    expectedRows: number,
  ) {
    this.footprint = new CombinerFootprint(operator, aggregates);
    this.table = operator.keyCount > 0 ? new GroupTable(expectedRows, operator.phase === "partial") : undefined;
    const scratch = new Arena(this.allocator);
    this.combiners = aggregates.map((aggregate) => aggregate.combiner(scratch, this.allocator));
  }

  get groupCount(): number {
    return this.table?.size ?? 1;
  }

  get isNearlyUnique(): boolean {
    return this.table?.isNearlyUnique ?? false;
  }

  get hashesOnlyWords(): boolean {
    return this.table?.hashesOnlyWords ?? false;
  }

  *add(batch: Batch, holdsStates: boolean): Steps<void> {
    const { keyCount } = this.operator;
    if (!this.table && this.groupZero.length !== batch.length) this.groupZero = new Int32Array(batch.length);
    const groups = this.table ? yield* this.table.insertInSteps(batch.columns.slice(0, keyCount)) : this.groupZero;
    const merged = holdsStates ? statesIn(batch, keyCount, this.aggregates) : undefined;
    const sizes = groupSizes(groups, this.groupCount);
    for (const [i, combiner] of this.combiners.entries()) {
      if (this.groupCount > STEP_ROWS) yield* combiner.expect(this.groupCount);
      combiner.createCombiner(this.groupCount);
      if (merged) combiner.mergeCombiners(groups, merged[i]);
      else combiner.mergeValue(groups, batch, sizes);
      yield* combiner.compact();
      if (batch.length > STEP_ROWS) yield;
    }
    this.rows += batch.length;
    this.footprint.add(batch, this.groupCount);
  }

  /** In batches that are short also in the values that their states hold. This is the table's last use. */
  async *states(yieldPoint: YieldPoint): Batches {
    const { groupCount, combiners } = this;
    this.table?.close();
    if (groupCount === 0) return;
    const offsets = await runYielding(this.arrange(), yieldPoint);
    let start = 0;
    for (const keys of this.table ? await runYielding(this.table.keyRuns(), yieldPoint) : [[]]) {
      const [first, last] = [start, start + (keys[0]?.length ?? 1)];
      while (start < last) {
        const end = offsets.reduce((limit, own) => runEnd(own, start, limit), Math.min(last, start + BATCH_ROWS));
        const states = combiners.flatMap((combiner) => combiner.state(start, end));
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

  /** The key of the group that has most of the values which the combiners keep, if one has. */
  *dominantKey(): Steps<Vector[] | undefined> {
    const offsets = yield* this.arrange();
    const valuesIn = (start: number, end: number) => offsets.reduce((count, own) => count + own[end] - own[start], 0);
    const half = valuesIn(0, this.groupCount) / 2;
    const group = countBefore(this.groupCount - 1, (group) => valuesIn(0, group + 1) <= half);
    if (this.groupCount > 1 && valuesIn(group, group + 1) <= half) return undefined;
    const keys = this.table ? yield* this.table.keys() : [];
    return keys.map((key) => compact(gather(key, Int32Array.of(group))));
  }

  /** For each list of values in a state, how many lie before each group's. */
  private *arrange(): Steps<Int32Array[]> {
    const offsets: Int32Array[] = [];
    for (const combiner of this.combiners) {
      combiner.createCombiner(this.groupCount);
      offsets.push(...(yield* combiner.arrange()));
    }
    return offsets;
  }
}
