import { concat } from "../vector/concat.ts";
import { gather } from "../vector/gather.ts";
import { grow } from "../vector/grow.ts";
import { compact } from "../vector/memory.ts";
import type { Vector } from "../vector/vector.ts";
import { ColumnIndex, PairIndex } from "./indexes.ts";

/**
 * Gives each different key a group id, in first-seen order. NULL is a key like any other. Each column gets ids of
 * its own, and those are paired up from left to right. The arrays that it returns are valid until the next call.
 */
export class GroupTable {
  size = 0;
  private readonly expectedRows: number;
  private readonly columns: ColumnIndex[] = [];
  private readonly pairs: PairIndex[] = [];
  private readonly firstSeen: (readonly Vector[])[] = [];
  private scratch: Int32Array = new Int32Array(0);

  constructor(expectedRows: number) {
    this.expectedRows = expectedRows;
  }

  insert(keys: readonly Vector[]): Int32Array {
    const ids = this.lookUp(keys, true);
    const added = (this.pairs.at(-1) ?? this.columns[0]).next - this.size;
    if (added === ids.length) this.firstSeen.push(keys);
    else if (added > 0) {
      const rows = new Int32Array(added);
      for (let i = 0, found = 0; found < added; i++) if (ids[i] === this.size + found) rows[found++] = i;
      this.firstSeen.push(keys.map((key) => compact(gather(key, rows))));
    }
    this.size += added;
    return ids;
  }

  /** -1 for a key that was never inserted. */
  find(keys: readonly Vector[]): Int32Array {
    return this.lookUp(keys, false);
  }

  /** Lets the caller keep the array that it was last given. */
  releaseIds(): void {
    this.scratch = new Int32Array(0);
  }

  /** The key of each group. */
  keys(): Vector[] {
    return this.columns.map((_, c) => concat(this.firstSeen.map((keys) => keys[c])));
  }

  private lookUp(keys: readonly Vector[], adding: boolean): Int32Array {
    const { length } = keys[0];
    this.scratch = grow(this.scratch, Math.min(keys.length, 2) * length);
    const [ids, others] = [this.scratch.subarray(0, length), this.scratch.subarray(length, 2 * length)];
    for (const [c, key] of keys.entries()) {
      this.columns[c] ??= new ColumnIndex(this.expectedRows);
      this.columns[c].lookUp(key, c === 0 ? ids : others, adding);
      if (c === 0) continue;
      this.pairs[c - 1] ??= new PairIndex(this.expectedRows);
      this.pairs[c - 1].lookUp(ids, others, adding);
    }
    return ids;
  }
}
