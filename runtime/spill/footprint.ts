import type { CombineOperator } from "../../physical/operator.ts";
import type { CompiledAggregate } from "../combiners/aggregates.ts";
import type { Batch } from "../vector/vector.ts";
import { columnBytes } from "./size.ts";

/** A key is held as it came, in the index, and joined with the others in the end. */
const KEY_COPIES = 3;
const INDEX_BYTES = 24;
/** Eight, in an array that grows by doubling. */
const STATE_BYTES = 16;
/** A kept value has its group's number beside it, and is copied when the groups are put together. */
const VALUE_COPIES = 2;
const VALUE_GROUP_BYTES = 8;

/** Estimates what a table of combiners holds, from the batches that went into it. */
export class CombinerFootprint {
  bytes = 0;
  private groupCount = 0;
  private readonly operator: CombineOperator;
  private readonly stateWidth: number;
  /** How many of the aggregates keep their values, as a median does. */
  private readonly keepers: number;

  constructor(operator: CombineOperator, aggregates: readonly CompiledAggregate[]) {
    this.operator = operator;
    this.stateWidth = aggregates.reduce((width, aggregate) => width + aggregate.stateWidth, 0);
    this.keepers = aggregates.filter((aggregate) => aggregate.keepsValues).length;
  }

  add({ length, columns }: Batch, groupCount: number): void {
    const newGroups = groupCount - this.groupCount;
    if (newGroups === 0 && this.keepers === 0) return;
    const { keyCount } = this.operator;
    const [keys, values] = [columns.slice(0, keyCount), columns.slice(keyCount)];
    this.groupCount = groupCount;
    this.bytes += KEY_COPIES * columnBytes(keys, newGroups) + newGroups * (INDEX_BYTES + STATE_BYTES * this.stateWidth);
    // Any aggregate may keep one value of a group, as `max` of a text does.
    if (this.keepers === 0) this.bytes += columnBytes(values, newGroups);
    else {
      // An argument that is also a key is among the keys' columns only.
      const kept = values.length > 0 ? values : keys;
      this.bytes += VALUE_COPIES * columnBytes(kept, length) + VALUE_GROUP_BYTES * this.keepers * length;
    }
  }

  clear(): void {
    this.bytes = 0;
    this.groupCount = 0;
  }
}
