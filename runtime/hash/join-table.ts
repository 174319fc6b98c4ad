import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { type BufferAllocator, UNPOOLED } from "../vector/buffers.ts";
import { hasSafeBounds } from "../vector/exact.ts";
import { inBatches } from "../vector/gather.ts";
import { touchedInSteps } from "../vector/grow.ts";
import { tightBounds } from "../vector/tight-bounds.ts";
import type { Vector } from "../vector/vector.ts";
import { type Coder, type Codes, Scratch } from "./coder.ts";
import { coderFor } from "./coders.ts";
import { countsUp, DirectJoinTable, RowNumberTable } from "./direct-join-table.ts";
import { BitmapIndex, DirectIndex, HashIndex, type Index } from "./indexes.ts";
import { Packing } from "./packing.ts";

const MAX_DIRECT_SLOTS = scaled(2 ** 27);
const FEW_SLOTS = scaled(2 ** 16);
const MAX_BITS = 2 ** 28;

/** Like a GroupTable, but it is given all of its keys at once, and so can fit its index to them. */
export interface JoinTable {
  /** Each row's group, numbered in first-seen order. */
  readonly groups: Int32Array;
  readonly size: number;
  /** Each row's group, or -1. Valid until the next call. */
  find(keys: readonly Vector[]): Int32Array;
}

export const JoinTable = {
  *of(keys: readonly Vector[], allocator = UNPOOLED): Steps<JoinTable> {
    const [key] = keys;
    if (keys.length === 1 && hasSafeBounds(key)) {
      if (key.kind === "int32" && key.valid === null && (yield* countsUp(key.values)))
        return new RowNumberTable(key.values[0], key.length);
      const bounds = key.max - key.min < 2 * key.length ? key : yield* tightBounds(key);
      if (bounds.max - bounds.min < mostDirectSlots(key.length))
        return yield* DirectJoinTable.of(key, bounds, allocator);
    }
    return yield* CodedJoinTable.of(keys, allocator);
  },
};

const mostDirectSlots = (rows: number): number => Math.min(MAX_DIRECT_SLOTS, FEW_SLOTS + 8 * rows);

/** For keys of any kind and number: each column becomes codes, which are packed together and then indexed. */
class CodedJoinTable implements JoinTable {
  private readonly found = new Scratch();

  private constructor(
    readonly groups: Int32Array,
    private readonly coders: readonly Coder[],
    private readonly packing: Packing,
    private readonly index: Index,
  ) {}

  static *of(keys: readonly Vector[], allocator: BufferAllocator): Steps<JoinTable> {
    const { length } = keys[0];
    const coders = keys.map((key) => coderFor(key, length, allocator));
    const pieces = [...inBatches({ length, columns: keys }, STEP_ROWS)];
    // A dense coder's span is known only once it has seen every value, so its codes are kept until then.
    const denseCodes: (Codes | undefined)[][] = [];
    for (const { columns } of pieces) {
      for (const [c, coder] of coders.entries()) if (coder.expect) yield* coder.expect(columns[c]);
      denseCodes.push(coders.map((coder, c) => (coder.isDense ? copyOf(coder.encode(columns[c], true)) : undefined)));
      yield;
    }
    const packing = new Packing(coders.map((coder) => coder.span));
    const lanesOf = (p: number) =>
      packing.pack(coders.map((coder, c) => denseCodes[p][c] ?? coder.encode(pieces[p].columns[c], true)));
    const index = yield* indexFor(packing, length, allocator);
    if (index instanceof BitmapIndex) {
      for (const p of pieces.keys()) yield index.announce(lanesOf(p));
    }
    const groups = allocator.allocate<Int32Array>(Int32Array, length);
    for (const p of pieces.keys())
      yield index.lookUp(lanesOf(p), groups.subarray(p * STEP_ROWS, (p + 1) * STEP_ROWS), true);
    return new CodedJoinTable(groups, coders, packing, index);
  }

  get size(): number {
    return this.index.size;
  }

  find(keys: readonly Vector[]): Int32Array {
    const groups = this.found.take(keys[0].length);
    this.index.lookUp(this.packing.pack(keys.map((key, c) => this.coders[c].encode(key, false))), groups, false);
    return groups;
  }
}

const copyOf = ({ values, base }: Codes): Codes => ({ values: values.slice(), base });

function* indexFor({ span, laneCount }: Packing, rows: number, allocator: BufferAllocator): Steps<Index> {
  if (span <= mostDirectSlots(rows)) return new DirectIndex(yield* touchedInSteps(span, allocator));
  if (span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * rows))
    return new BitmapIndex(yield* touchedInSteps(2 * Math.ceil(span / 32), allocator));
  const index = new HashIndex(laneCount, allocator);
  yield* index.reserve(rows);
  return index;
}
