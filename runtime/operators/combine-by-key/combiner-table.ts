import { runYielding, type Steps, type YieldPoint } from "../../../core/steps.ts";
import type { CombineOperator } from "../../../physical/operator.ts";
import { GroupTable } from "../../hash/group-table.ts";
import { countBefore } from "../../sort/search.ts";
import { gather } from "../../vector/gather.ts";
import { compact } from "../../vector/sharing.ts";
import type { Batch, Batches, Vector } from "../../vector/vector.ts";
import { Combiners, statesIn } from "./combiners.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";
import { CombinerFootprint } from "./footprint.ts";

/** One combiner of each aggregate for each key. With no key there is one group, even of no rows. */
export class CombinerTable {
  rows = 0;
  readonly footprint: CombinerFootprint;
  readonly keys: GroupTable | undefined;
  private readonly combiners: Combiners;
  private groupZero = new Int32Array(0);

  constructor(
    private readonly operator: CombineOperator,
    private readonly aggregates: readonly CompiledAggregate[],
    expectedRows: number,
    mayBeDropped: boolean,
  ) {
    this.footprint = new CombinerFootprint(operator, aggregates);
    this.keys = operator.keyCount > 0 ? new GroupTable(expectedRows, mayBeDropped) : undefined;
    this.combiners = new Combiners(aggregates, this.groupCount);
  }

  get groupCount(): number {
    return this.keys?.size ?? 1;
  }

  *add(batch: Batch, holdsStates: boolean): Steps<void> {
    const { keyCount } = this.operator;
    if (!this.keys && this.groupZero.length !== batch.length) this.groupZero = new Int32Array(batch.length);
    const groups = this.keys ? yield* this.keys.insertInSteps(batch.columns.slice(0, keyCount)) : this.groupZero;
    this.combiners.groupCount = this.groupCount;
    yield* this.combiners.add(groups, batch, holdsStates ? statesIn(batch, keyCount, this.aggregates) : undefined);
    this.rows += batch.length;
    this.footprint.add(batch, this.groupCount);
  }

  /** The keys and states. This is the table's last use. */
  async *states(yieldPoint: YieldPoint): Batches {
    this.keys?.close();
    if (this.groupCount === 0) return;
    yield* this.combiners.states(this.keys ? await runYielding(this.keys.keyRuns(), yieldPoint) : [[]], yieldPoint);
  }

  /** The key of the group that has most of the values which the combiners keep, if one has. */
  *dominantKey(): Steps<Vector[] | undefined> {
    const offsets = yield* this.combiners.arrange();
    const valuesIn = (start: number, end: number) => offsets.reduce((count, own) => count + own[end] - own[start], 0);
    const half = valuesIn(0, this.groupCount) / 2;
    const group = countBefore(this.groupCount - 1, (group) => valuesIn(0, group + 1) <= half);
    if (this.groupCount > 1 && valuesIn(group, group + 1) <= half) return undefined;
    const keys = this.keys ? yield* this.keys.keys() : [];
    return keys.map((key) => compact(gather(key, Int32Array.of(group))));
  }
}
