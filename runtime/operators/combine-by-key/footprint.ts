import type { CombineOperator } from "../../../physical/operator.ts";
import { columnBytes, MAX_TEXT_BYTES } from "../../memory/size-estimate.ts";
import type { Batch } from "../../vector/vector.ts";
import type { CompiledAggregate } from "./compile-aggregate.ts";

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
  private keyBytes = 0;
  private valueBytes = 0;
  private readonly stateWidth: number;
  /** How many of the aggregates keep their values, as a median does. */
  private readonly holisticCount: number;

  constructor(
    private readonly operator: CombineOperator,
    aggregates: readonly CompiledAggregate[],
  ) {
    this.stateWidth = aggregates.reduce((width, aggregate) => width + aggregate.stateWidth, 0);
    this.holisticCount = aggregates.filter((aggregate) => aggregate.keepsValues).length;
  }

  add({ length, columns }: Batch, groupCount: number): void {
    const newGroups = groupCount - this.groupCount;
    if (newGroups === 0 && this.holisticCount === 0) return;
    const { keyCount } = this.operator;
    const [keys, values] = [columns.slice(0, keyCount), columns.slice(keyCount)];
    // Any aggregate may keep one value of a group, as `max` of a text does.
    const keptRows = this.holisticCount === 0 ? newGroups : length;
    // An argument that is also a key is among the keys' columns only.
    const kept = values.length > 0 || this.holisticCount === 0 ? values : keys;
    const [keyBytes, valueBytes] = [columnBytes(keys, newGroups), columnBytes(kept, keptRows)];
    this.groupCount = groupCount;
    this.keyBytes += keyBytes;
    this.valueBytes += valueBytes;
    this.bytes += KEY_COPIES * keyBytes + newGroups * (INDEX_BYTES + STATE_BYTES * this.stateWidth);
    this.bytes +=
      this.holisticCount === 0
        ? valueBytes
        : VALUE_COPIES * valueBytes + VALUE_GROUP_BYTES * this.holisticCount * length;
  }

  /** Whether any more might be too much for one dictionary, whatever the limit. */
  get isAtCeiling(): boolean {
    return Math.max(this.keyBytes, this.valueBytes) > MAX_TEXT_BYTES;
  }
}
