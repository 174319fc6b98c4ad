import type { Vector } from "../vector/vector.ts";
import { type Coder, Scratch } from "./coder.ts";
import { coderFor } from "./coders.ts";
import { BitmapIndex, DirectIndex, HashIndex, type Index } from "./indexes.ts";
import { Packing } from "./packing.ts";

const MAX_DIRECT_SLOTS = 2 ** 27;
const MAX_BITS = 2 ** 28;

/** Like a GroupTable, but it is given all of its keys at once, and so can fit its index to them. */
export class JoinTable {
  /** Each row's group, numbered in first-seen order. */
  readonly groups: Int32Array;
  private readonly coders: readonly Coder[];
  private readonly packing: Packing;
  private readonly index: Index;
  private readonly found = new Scratch();

  constructor(keys: readonly Vector[]) {
    const { length } = keys[0];
    this.coders = keys.map((key) => coderFor(key, length));
    const codes = keys.map((key, c) => this.coders[c].encode(key, true));
    this.packing = new Packing(this.coders.map((coder) => coder.span));
    this.index = indexFor(this.packing, length);
    this.groups = new Int32Array(length);
    this.index.lookUp(this.packing.pack(codes), this.groups, true);
  }

  get size(): number {
    return this.index.size;
  }

  /** Each row's group, or -1. Valid until the next call. */
  find(keys: readonly Vector[]): Int32Array {
    const groups = this.found.take(keys[0].length);
    this.index.lookUp(this.packing.pack(keys.map((key, c) => this.coders[c].encode(key, false))), groups, false);
    return groups;
  }
}

function indexFor({ span, laneCount }: Packing, rows: number): Index {
  if (span <= Math.min(MAX_DIRECT_SLOTS, Math.max(2 ** 15, 8 * rows))) return new DirectIndex(span);
  return span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * rows) ? new BitmapIndex(span) : new HashIndex(laneCount, rows);
}
