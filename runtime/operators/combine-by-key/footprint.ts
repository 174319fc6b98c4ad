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
/** A sketch is an object of its own, with a collection of numbers. */
const SKETCH_BYTES = 256;
const SKETCH_ENTRY_BYTES = 32;

/** Estimates what a table of combiners holds, from the batches that went into it. */
export class CombinerFootprint {
  bytes = 0;
  private groupCount = 0;
  private keyBytes = 0;
  private valueBytes = 0;
  private readonly stateWidth: number;
  /** How many of the aggregates keep their values, as a median does. */
  private readonly holisticCount: number;
  /** The most that each of the sketches takes for a group. */
  private readonly sketchLimits: readonly number[];
  private sketchEntries = 0;
  private sketchBytes = 0;

  constructor(
    private readonly operator: CombineOperator,
    aggregates: readonly CompiledAggregate[],
  ) {
    this.stateWidth = aggregates.reduce((width, aggregate) => width + aggregate.stateWidth, 0);
    this.holisticCount = aggregates.filter((aggregate) => aggregate.keepsValues).length;
    this.sketchLimits = aggregates.flatMap(({ fold }) => fold.sketchBytes ?? []);
  }

  add({ length, columns }: Batch, groupCount: number): void {
    if (this.sketchLimits.length > 0) this.addToSketches({ length, columns }, groupCount);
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

  private addToSketches({ length, columns }: Batch, groupCount: number): void {
    const lists = columns.filter((column) => column.kind === "list");
    this.sketchEntries += Math.max(length, ...lists.map(({ offsets }) => offsets[length] - offsets[0]));
    const grown = SKETCH_BYTES * groupCount + SKETCH_ENTRY_BYTES * this.sketchEntries;
    const bytes = this.sketchLimits.reduce((sum, limit) => sum + Math.min(grown, limit * groupCount), 0);
    this.bytes += bytes - this.sketchBytes;
    this.sketchBytes = bytes;
  }

  /** Whether any more might be too much for one dictionary, whatever the limit. */
  get isAtCeiling(): boolean {
    return Math.max(this.keyBytes, this.valueBytes) > MAX_TEXT_BYTES;
  }
}
