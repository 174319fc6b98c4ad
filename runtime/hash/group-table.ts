import { runToEnd, STEP_ROWS, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { PooledAllocator } from "../memory/pool.ts";
import { outsideArena } from "../vector/arena.ts";
import { UNPOOLED } from "../vector/buffers.ts";
import { concatColumns, concatInRuns } from "../vector/concat.ts";
import { gather, inBatches, slice } from "../vector/gather.ts";
import { zerosInSteps } from "../vector/grow.ts";
import { retain } from "../vector/ownership.ts";
import { compact } from "../vector/sharing.ts";
import { BATCH_ROWS, type ExactVector, type FloatVector, type Vector } from "../vector/vector.ts";
import { type Coder, type Codes, type Digit, Scratch } from "./coder.ts";
import { coderFor } from "./coders.ts";
import { DirectIndex, HashIndex, type Index, SMALL_SLOTS } from "./indexes.ts";
import { HashedCoder, WideCoder } from "./number-coders.ts";
import { Packing } from "./packing.ts";
import { WordCoder } from "./word-coder.ts";
import { beyond64Bits } from "./words.ts";

const MAX_DIRECT_SLOTS = scaled(2 ** 25);
const FEW_VALUES = scaled(4096);
/** How many repeats may be missing by chance. */
const CERTAINTY = 16;

/**
 * Gives each different key a group id, in first-seen order. NULL is a key like any other. Each column becomes small
 * codes, those are packed together, and the result is a slot's number if it is small enough, or else is hashed.
 */
export class GroupTable {
  size = 0;
  private rows = 0;
  private readonly expectedRows: number;
  private coders: readonly (Coder | WordCoder)[] = [];
  private packing: Packing | undefined;
  private index: Index = new DirectIndex();
  private firstSeen: (readonly Vector[])[] = [];
  private readonly ids = new Scratch();
  private readonly coderMemory = new PooledAllocator();
  private readonly indexMemory = new PooledAllocator();

  /** A table that `mayBeDropped` before it has seen the expected rows does not make room for them in advance. */
  constructor(
    expectedRows: number,
    private readonly mayBeDropped = false,
  ) {
    this.expectedRows = expectedRows;
  }

  /** Each row's group. Valid until the next call. */
  *insertInSteps(keys: readonly Vector[]): Steps<Int32Array> {
    const { length } = keys[0];
    const previous = this.coders;
    this.coders = keys.map((key, c) => (previous[c]?.admits(key) ? previous[c] : this.nextCoder(keys, c)));
    for (const [c, coder] of this.coders.entries()) if ("expect" in coder && coder.expect) yield* coder.expect(keys[c]);
    if (this.index.expect) yield* this.index.expect(length);
    let codes = this.encode(keys);
    const hasSameCoders = this.coders.every((coder, c) => coder === previous[c]);
    if (hasSameCoders && this.hasOwnSlots) yield* (this.index as DirectIndex).extendTo(this.digits[0].span);
    else if (!hasSameCoders || !(this.packing as Packing).holds(this.digits)) {
      yield* this.rebuild();
      if (this.size > 0) codes = this.encode(keys);
    }
    const ids = this.ids.take(length);
    yield* this.add(codes, ids);
    this.keepNewKeys(keys, ids);
    this.rows += length;
    if (this.index instanceof HashIndex && !this.mayBeDropped && this.isNearlyUnique)
      yield* this.index.reserve(this.expectedRows + length);
    return ids;
  }

  insert(keys: readonly Vector[]): Int32Array {
    return runToEnd(this.insertInSteps(keys));
  }

  /** Whether keys have repeated so seldom that, by the birthday problem, most of the expected rows will differ. */
  private get isNearlyUnique(): boolean {
    return this.rows ** 2 > 2 * this.expectedRows * (this.rows - this.size + CERTAINTY);
  }

  /** Whether keys take a probe of a hash table, other than one of a few values. */
  get isHashed(): boolean {
    return this.index instanceof HashIndex || this.digits.some((digit) => digit.isHashed && digit.span > FEW_VALUES);
  }

  /** How many keys there can be, as far as their bounds and dictionaries tell. */
  get domain(): number {
    return this.isHashed ? Infinity : this.digits.reduce((product, digit) => product * digit.span, 1);
  }

  /** The key of each group. */
  *keys(): Steps<readonly Vector[]> {
    if (this.firstSeen.length > 1) this.firstSeen = [yield* concatColumns(this.firstSeen)];
    return this.firstSeen[0] ?? [];
  }

  /** The same keys in runs of groups, which end where joining them would copy a table's text. */
  *keyRuns(): Steps<(readonly Vector[])[]> {
    this.firstSeen = yield* concatInRuns(this.firstSeen);
    return this.firstSeen;
  }

  /** Gives the hash tables back to the pool. Only its size and keys may be used after that. */
  close(): void {
    this.coderMemory.close();
    this.indexMemory.close();
  }

  /** One that admits the column, and all of its known keys. */
  private nextCoder(keys: readonly Vector[], c: number): Coder | WordCoder {
    const { coderMemory, expectedRows } = this;
    const [key, previous] = [keys[c], this.coders[c]];
    if (!(previous instanceof WordCoder)) {
      const coder = coderFor(key, expectedRows, coderMemory, previous);
      // A lone column's NULLs would make a third word, which costs more than the coder's direct slots do.
      if (!(coder instanceof HashedCoder) || (keys.length === 1 && key.valid !== null)) return coder;
    } else if (beyond64Bits(key as ExactVector | FloatVector)) return new WideCoder(coderMemory);
    return new WordCoder([key, ...this.firstSeen.map((known) => known[c])], coderMemory);
  }

  private get digits(): Digit[] {
    return this.coders.flatMap((coder) => (coder instanceof WordCoder ? coder.digits : coder));
  }

  private encode(keys: readonly Vector[]): Codes[] {
    return keys.flatMap((key, c) => this.coders[c].encode(key, true));
  }

  private *add(codes: readonly Codes[], ids: Int32Array): Steps<void> {
    const lanes = this.hasOwnSlots ? codes : (this.packing as Packing).pack(codes);
    if (this.index instanceof DirectIndex) yield* this.index.touch(lanes);
    this.index.lookUp(lanes, ids, true);
  }

  /** One column of dense codes needs no packing, and its slots can simply grow. */
  private get hasOwnSlots(): boolean {
    return this.coders.length === 1 && this.digits[0].isDense;
  }

  /** Adds the known keys to a new index. They come in the order of their ids, and so keep them. */
  private *rebuild(): Steps<void> {
    const known = [...inBatches({ length: this.size, columns: yield* this.keys() }, STEP_ROWS)];
    // A new coder's span is known only once it has seen every value.
    for (const { columns } of known) {
      this.encode(columns);
      yield;
    }
    const { digits, expectedRows } = this;
    const packing =
      this.packing?.spans.length === digits.length
        ? this.packing.grownFor(digits, expectedRows)
        : new Packing(digits.map((digit) => digit.span));
    const isSmall = packing.span <= Math.min(MAX_DIRECT_SLOTS, 256 + 8 * Math.max(expectedRows, this.size));
    this.packing = isSmall ? packing : packing.withRoomFor(digits, expectedRows);
    this.indexMemory.close();
    if (this.hasOwnSlots || isSmall)
      this.index = yield* this.directIndex(this.hasOwnSlots ? digits[0].span : packing.span);
    else this.index = new HashIndex(this.packing.laneCount, this.indexMemory);
    if (this.index instanceof HashIndex) yield* this.index.reserve(this.size);
    for (const { length, columns } of known) {
      yield* this.add(this.encode(columns), this.ids.take(length));
      yield;
    }
  }

  /** Clearing a long reused table would cost more than the few pages of a new one that its keys may touch. */
  private *directIndex(span: number): Steps<DirectIndex> {
    const allocator = span <= Math.max(SMALL_SLOTS, this.expectedRows) ? this.indexMemory : UNPOOLED;
    return new DirectIndex(yield* zerosInSteps(span, allocator), allocator);
  }

  private keepNewKeys(keys: readonly Vector[], ids: Int32Array): void {
    const { size, index } = this;
    const added = index.size - size;
    if (added === ids.length) this.firstSeen.push(keys.map(retain));
    else if (added > 0) {
      const rows = index instanceof DirectIndex ? index.newRows.subarray(0, added) : firstRows(ids, size, added);
      this.firstSeen.push(outsideArena(() => keys.map((key) => compact(gather(key, rows)))));
    }
    this.size += added;
  }
}

/** The group of each of a column's values, and how many groups there are. */
export function* numberValues(vector: Vector): Steps<{ ids: Int32Array; size: number }> {
  const { length } = vector;
  const [table, ids] = [new GroupTable(length), new Int32Array(length)];
  for (let from = 0; from < length; from += BATCH_ROWS)
    yield ids.set(yield* table.insertInSteps([slice(vector, from, Math.min(length, from + BATCH_ROWS))]), from);
  table.close();
  return { ids, size: table.size };
}

/** The row in which each of `count` ids, from `first` on, occurs first. They occur in their order. */
export function firstRows(ids: Int32Array, first: number, count: number): Int32Array {
  const rows = new Int32Array(count);
  for (let i = 0, found = 0; found < count; i++) {
    rows[found] = i;
    found += +(ids[i] === first + found);
  }
  return rows;
}
