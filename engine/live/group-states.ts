import { runYielding, type Steps } from "../../core/steps.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { scaled } from "../../platform/stress.ts";
import { runEnd } from "../../runtime/functions/aggregate/arrange.ts";
import { GroupTable } from "../../runtime/hash/group-table.ts";
import type { TaskMemory } from "../../runtime/memory/reservation.ts";
import { Combiners, statesIn } from "../../runtime/operators/combine-by-key/combiners.ts";
import { type CompiledAggregate, compileAggregate } from "../../runtime/operators/combine-by-key/compile-aggregate.ts";
import { finishCombiners } from "../../runtime/operators/combine-by-key/finish-combiners.ts";
import { CombinerFootprint } from "../../runtime/operators/combine-by-key/footprint.ts";
import { gatherBatch, slice } from "../../runtime/vector/gather.ts";
import { owning } from "../../runtime/vector/ownership.ts";
import { rowRange } from "../../runtime/vector/selection.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import { BATCH_ROWS, type Batch, type Batches, type Vector } from "../../runtime/vector/vector.ts";

/** It sets the range of integer keys that get slots of their own. */
const EXPECTED_GROUPS = scaled(2 ** 16);
/** An aggregate that keeps values holds a piece for each batch. */
const MAX_PIECES = scaled(2 ** 10);

/** combineByKey's table, kept open: it can be read, and then added to again. */
export class GroupStates {
  private readonly aggregates: readonly CompiledAggregate[];
  private readonly keys: GroupTable | undefined;
  /** Of the inserted rows, and where rows are subtracted, of the deleted ones. */
  private readonly sides: readonly Combiners[];
  private readonly footprint: CombinerFootprint;
  private addedBatches = 0;
  private subtractedRows = 0;

  constructor(
    private readonly operator: CombineOperator,
    subtracts: boolean,
    private readonly memory: TaskMemory,
  ) {
    this.aggregates = operator.aggregates.map((call) => compileAggregate(call));
    this.keys = operator.keyCount > 0 ? new GroupTable(EXPECTED_GROUPS, true) : undefined;
    this.sides = Array.from({ length: subtracts ? 2 : 1 }, () => new Combiners(this.aggregates, this.groupCount));
    this.footprint = new CombinerFootprint(
      operator,
      subtracts ? [...this.aggregates, ...this.aggregates] : this.aggregates,
    );
  }

  get groupCount(): number {
    return this.keys?.size ?? 1;
  }

  get bytes(): number {
    return this.footprint.isAtCeiling ? Number.MAX_SAFE_INTEGER : this.footprint.bytes;
  }

  /** Whether it has changed enough to pay for a copy, which has no empty groups and holds its values in one piece. */
  get needsCompacting(): boolean {
    const isInPieces = this.addedBatches > MAX_PIECES && this.aggregates.some(({ keepsValues }) => keepsValues);
    return isInPieces || 2 * this.subtractedRows > Math.max(this.groupCount, BATCH_ROWS);
  }

  /** Each row's group. Valid until the next call. */
  *groupsOf({ length, columns }: Batch): Steps<Int32Array> {
    const groups = this.keys && (yield* this.keys.insertInSteps(columns.slice(0, this.operator.keyCount)));
    for (const side of this.sides) side.groupCount = this.groupCount;
    return groups ?? new Int32Array(length);
  }

  /** Merges rows, or else states, into their groups. */
  *add(batch: Batch, holdsStates: boolean, isDeleted = false): Steps<void> {
    const states = holdsStates ? statesIn(batch, this.operator.keyCount, this.aggregates) : undefined;
    yield* this.sides[+isDeleted].add(yield* this.groupsOf(batch), batch, states);
    this.footprint.add(batch, this.groupCount);
    this.addedBatches++;
    if (isDeleted) this.subtractedRows += batch.length;
  }

  *keysOf(groups: Int32Array): Steps<Batch> {
    return gatherBatch({ length: this.groupCount, columns: yield* this.allKeys() }, groups);
  }

  /** Each group's keys, and each side's values of the aggregates. */
  async finished(): Promise<Batch[]> {
    const { keyCount, aggregates } = this.operator;
    const calls = this.sides.flatMap(() => aggregates);
    const batches: Batch[] = [];
    for await (const batch of owning(finishCombiners(this.states(), keyCount, calls, this.memory))) batches.push(batch);
    return batches;
  }

  /** Moves the groups to a new table, but for the `dropped` ones and those with no row left. This is its last use. */
  async compacted(dropped?: ReadonlySet<number>): Promise<GroupStates> {
    const { operator, aggregates, sides, memory } = this;
    const { keyCount } = operator;
    const width = aggregates.reduce((sum, { stateWidth }) => sum + stateWidth, 0);
    const copy = new GroupStates(operator, sides.length > 1, memory);
    let first = 0;
    for await (const batch of this.states()) {
      const [inserted, deleted] = [batch.columns[keyCount], batch.columns[keyCount + width]];
      const isEmpty = (row: number) => sides.length > 1 && valueAt(inserted, row) === valueAt(deleted, row);
      const isDropped = (row: number) => dropped?.has(first + row) || isEmpty(row);
      const rows = rowRange(0, batch.length);
      if (dropped) this.discard(gatherBatch(batch, rows.filter(isDropped)));
      const { length, columns } = gatherBatch(
        batch,
        rows.filter((row) => !isDropped(row)),
      );
      for (let side = 0; side < sides.length && length > 0; side++) {
        const states = columns.slice(keyCount + side * width, keyCount + (side + 1) * width);
        const part = { length, columns: [...columns.slice(0, keyCount), ...states] };
        await runYielding(copy.add(part, true, side > 0), memory.yieldPoint);
      }
      first += batch.length;
    }
    copy.addedBatches = copy.subtractedRows = 0;
    return copy;
  }

  /** A registered aggregate's combiner is held until its state is read. */
  private discard(batch: Batch): void {
    for (const [i, state] of statesIn(batch, this.operator.keyCount, this.aggregates).entries())
      if (this.operator.aggregates[i].user && batch.length > 0) this.aggregates[i].finish(state);
  }

  private *allKeys(): Steps<readonly Vector[]> {
    return this.keys ? yield* this.keys.keys() : [];
  }

  private async *states(): Batches {
    const { groupCount, sides } = this;
    const { yieldPoint } = this.memory;
    const keys = await runYielding(this.allKeys(), yieldPoint);
    const offsets: Int32Array[] = [];
    for (const side of sides) offsets.push(...(await runYielding(side.arrange(), yieldPoint)));
    for (let start = 0, end = 0; start < groupCount; start = end) {
      end = offsets.reduce((limit, own) => runEnd(own, start, limit), Math.min(groupCount, start + BATCH_ROWS));
      const states = sides.flatMap((side) => side.state(start, end));
      yield { length: end - start, columns: [...keys.map((key) => slice(key, start, end)), ...states] };
      await yieldPoint();
    }
  }
}
