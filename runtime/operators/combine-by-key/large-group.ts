import { runYielding } from "../../../core/steps.ts";
import type { Combiner } from "../../functions/aggregate/combiner.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { columnBytes } from "../../memory/size-estimate.ts";
import type { SpillFile } from "../../memory/spill-disk.ts";
import { rowComparator } from "../../sort/compare.ts";
import { SpillWriter } from "../../storage/spill-writer.ts";
import { ownItems } from "../../vector/gather.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { type Batch, structVector, type Vector } from "../../vector/vector.ts";
import { pick } from "../narrow.ts";
import { statesIn } from "./combiners.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";
import { type FoldContext, foldStream, SEQUENCE_COPIES, type ValueStream } from "./fold-stream.ts";
import { gainsByStreaming, ONE_HUGE_VALUE } from "./spill-policy.ts";

/** A group whose values are over budget by themselves, so that no split by hash would help. They go to disk. */
export class LargeGroup {
  /** For each aggregate, its values or its combiner. */
  private readonly holders: readonly (SpillWriter | Combiner)[];
  private readonly reservation: Reservation;
  private sequenceBytes = 0;

  constructor(
    private readonly key: readonly Vector[],
    private readonly aggregates: readonly CompiledAggregate[],
    private readonly memory: TaskMemory,
    file: SpillFile,
  ) {
    this.reservation = memory.reserve("combineByKey");
    this.holders = aggregates.map(({ fold, combiner }) =>
      gainsByStreaming(fold) ? new SpillWriter(memory, file) : combiner(),
    );
  }

  /** Takes its own rows from a batch of keys and states, and gives the others. */
  async take(batch: Batch): Promise<Batch> {
    const { key, aggregates, memory } = this;
    const compare = rowComparator(batch.columns.slice(0, key.length), key);
    const isOwn = new Uint8Array(batch.length).map((_, row) => +(compare(row, 0) === 0));
    const [own, others] = ([1, 0] as const).map((flag) =>
      pick(batch, [...batch.columns.keys()], rowsFlagged(isOwn, flag)),
    );
    if (own.length === 0) return others;
    for (const [i, state] of statesIn(own, key.length, aggregates).entries()) {
      const holder = this.holders[i];
      if (holder instanceof SpillWriter) {
        const { items } = ownItems(state[0]);
        if (items.length > 0) await holder.write({ length: items.length, columns: [items] });
        continue;
      }
      if (aggregates[i].fold.isSequence) this.sequenceBytes += columnBytes(state, own.length);
      this.reservation.require(SEQUENCE_COPIES * this.sequenceBytes, ONE_HUGE_VALUE);
      holder.createCombiner(1);
      holder.mergeCombiners(new Int32Array(own.length), state);
      await runYielding(holder.compact(), memory.yieldPoint);
    }
    return others;
  }

  /** The group's row of key and states. In the place of a list of values stands a struct that holds the result. */
  async finish(context: FoldContext): Promise<Batch> {
    const columns = [...this.key];
    for (const [i, holder] of this.holders.entries()) {
      if (!(holder instanceof SpillWriter)) columns.push(...holder.state(0, 1));
      else
        columns.push(
          structVector(1, null, [await foldStream(this.aggregates[i].fold, () => valuesIn(holder), context)]),
        );
    }
    this.reservation.release();
    return { length: 1, columns };
  }
}

async function* valuesIn(writer: SpillWriter): ValueStream {
  for await (const { columns } of writer.read()) yield columns[0];
}
