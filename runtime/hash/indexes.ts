/** Indexes number packed keys in first-seen order. */

import type { Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { type BufferAllocator, UNPOOLED } from "../vector/buffers.ts";
import { grow, growAhead } from "../vector/grow.ts";
import { type Codes, Scratch } from "./coder.ts";
import { PairTable } from "./pair-table.ts";
import { TupleTable } from "./tuple-table.ts";

export interface Index {
  readonly size: number;
  /** Grows in steps, if so many rows might make a large table grow at once. */
  expect?(rows: number): Steps<void>;
  /** When not `adding`, an unknown key gets -1. */
  lookUp(lanes: readonly Codes[], ids: Int32Array, adding: boolean): void;
}

/** After four keys for each page, few pages are still new. */
const SLOTS_PER_TOUCH = 256;
const STEP_TOUCHES = 2048;
export const SMALL_SLOTS = scaled(2 ** 21);

/** A slot for every possible key. Slots hold id + 1, so that fresh memory is empty. */
export class DirectIndex implements Index {
  size = 0;
  /** The rows of the latest batch that brought a new key come first in this. */
  newRows: Int32Array = new Int32Array(0);
  private touches = 0;

  /** The slots must be zeros. */
  constructor(
    private slots: Int32Array = new Int32Array(0),
    private readonly allocator = UNPOOLED,
  ) {}

  *extendTo(span: number): Steps<void> {
    this.slots = grow(yield* growAhead(this.slots, span, 0, this.allocator), span, 0, this.allocator);
  }

  /** The first use of a page is slow, and in a large table nearly each of the first keys has a page to itself. */
  *touch([{ values, base }]: readonly Codes[]): Steps<void> {
    const { slots } = this;
    for (
      let from = 0;
      from < values.length && this.touches < (slots.length - SMALL_SLOTS) / SLOTS_PER_TOUCH;
      from += STEP_TOUCHES
    ) {
      for (const value of values.subarray(from, from + STEP_TOUCHES)) Atomics.or(slots, (value - base) | 0, 0);
      this.touches += STEP_TOUCHES;
      yield;
    }
  }

  lookUp([{ values, base }]: readonly Codes[], ids: Int32Array, adding: boolean): void {
    if (readSlots(this.slots, values, base, ids) >= 0 || !adding) return;
    this.newRows = grow(this.newRows, ids.length);
    this.size += fillSlots(this.slots, this.size, values, base, ids, this.newRows);
  }
}

/** Numbers the keys whose id is still negative, from `size` on, and gives how many they are. */
function fillSlots(
  slots: Int32Array,
  size: number,
  values: Int32Array,
  base: number,
  ids: Int32Array,
  newRows: Int32Array,
): number {
  let added = 0;
  for (let i = 0; i < ids.length; i++) {
    if (ids[i] >= 0) continue;
    const slot = (values[i] - base) | 0;
    if (slots[slot] === 0) {
      newRows[added++] = i;
      slots[slot] = size + added;
    }
    ids[i] = slots[slot] - 1;
  }
  return added;
}

/** Reads slots that hold id + 1. Negative if any key is unknown. Unrolled: V8 checks each array anew on every turn of a loop. */
export function readSlots(slots: Int32Array, values: Int32Array, base: number, ids: Int32Array): number {
  let signs = 0;
  let i = 0;
  for (const end = ids.length - 3; i < end; i += 4) {
    const a = (slots[(values[i] - base) | 0] - 1) | 0;
    const b = (slots[(values[i + 1] - base) | 0] - 1) | 0;
    const c = (slots[(values[i + 2] - base) | 0] - 1) | 0;
    const d = (slots[(values[i + 3] - base) | 0] - 1) | 0;
    ids[i] = a;
    ids[i + 1] = b;
    ids[i + 2] = c;
    ids[i + 3] = d;
    signs |= a | b | c | d;
  }
  for (; i < ids.length; i++) {
    ids[i] = slots[(values[i] - base) | 0] - 1;
    signs |= ids[i];
  }
  return signs;
}

/** One hash table over all lanes. */
export class HashIndex implements Index {
  private readonly table: PairTable | TupleTable;
  private readonly scratch = [new Scratch(), new Scratch()];

  constructor(laneCount: number, allocator: BufferAllocator) {
    this.table = laneCount <= 2 ? new PairTable(allocator) : new TupleTable(laneCount, allocator);
  }

  get size(): number {
    return this.table.size;
  }

  /** Makes room for so many keys in all, which spares the rehashing on the way there. */
  reserve(size: number): Steps<void> {
    return this.table.reserve(size);
  }

  expect(rows: number): Steps<void> {
    return this.table.expect(rows);
  }

  lookUp(lanes: readonly Codes[], ids: Int32Array, adding: boolean): void {
    if (this.table instanceof TupleTable) this.table.lookUp(lanes, ids, adding);
    else {
      const [first, second = first] = lanes.map((lane, l) => rebased(lane, this.scratch[l]));
      this.table.lookUp(first, second, ids, adding);
    }
  }
}

/** The codes themselves, since the same key may come with one base in one batch and another in the next. */
function rebased({ values, base }: Codes, scratch: Scratch): Int32Array {
  if (base === 0) return values;
  const codes = scratch.take(values.length);
  for (let i = 0; i < codes.length; i++) codes[i] = values[i] - base;
  return codes;
}

function bitCount(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = ((pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)) | 0;
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * A bit for every possible key, for few keys in a wide range: it stays in cache where direct slots would not.
 * The number of bits before a key's leads to its id. Every key must be announced before the first is added.
 */
export class BitmapIndex implements Index {
  size = 0;
  /** By rank + 1. Unknown keys read the first. */
  private idsByRank: Int32Array = new Int32Array(0);

  /** `words` must be zeros, two for every 32 keys: their bits, and in the same cache line how many are set before those. */
  constructor(private readonly words: Int32Array) {}

  lookUp([{ values, base }]: readonly Codes[], ids: Int32Array, adding: boolean): void {
    if (adding && this.size === 0) this.idsByRank = new Int32Array(countRanks(this.words) + 1).fill(-1);
    findRanks(this.words, values, base, ids);
    if (adding) this.size = numberRanks(this.idsByRank, this.size, ids);
    else for (let i = 0; i < ids.length; i++) ids[i] = this.idsByRank[ids[i]];
  }

  announce([{ values, base }]: readonly Codes[]): void {
    const { words } = this;
    for (let i = 0; i < values.length; i++) words[((values[i] - base) >> 5) << 1] |= 1 << (values[i] - base);
  }
}

function countRanks(words: Int32Array): number {
  let count = 0;
  for (let at = 0; at < words.length; at += 2) {
    words[at + 1] = count;
    count = (count + bitCount(words[at])) | 0;
  }
  return count;
}

/** Each key's rank + 1, or 0. With no branch, and apart from the reads of the ids, the rows wait for memory together. */
function findRanks(words: Int32Array, values: Int32Array, base: number, ranks: Int32Array): void {
  for (let i = 0; i < ranks.length; i++) {
    const code = (values[i] - base) | 0;
    const upToKey = words[(code >> 5) << 1] << (31 - (code & 31));
    ranks[i] = (words[((code >> 5) << 1) | 1] + bitCount(upToKey)) & (upToKey >> 31);
  }
}

/** Turns the ranks into ids, and gives how many ids there now are. */
function numberRanks(idsByRank: Int32Array, size: number, ids: Int32Array): number {
  let count = size | 0;
  for (let i = 0; i < ids.length; i++) {
    const known = idsByRank[ids[i]];
    const isNew = known >> 31;
    const id = known ^ ((known ^ count) & isNew);
    idsByRank[ids[i]] = id;
    ids[i] = id;
    count = (count - isNew) | 0;
  }
  return count;
}
