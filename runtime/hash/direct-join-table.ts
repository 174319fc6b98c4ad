import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { Arena } from "../vector/arena.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { narrowed, nearestDoubles } from "../vector/exact.ts";
import { slice } from "../vector/gather.ts";
import { touchedInSteps } from "../vector/grow.ts";
import { rowRange } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import type { Bounds, Vector } from "../vector/vector.ts";
import { Scratch } from "./coder.ts";

/**
 * A join table for one integer key in a narrow range, as most keys of a star schema are. A key's offset in the range is
 * its slot, which holds its group + 1. After the range come a slot that stays empty, and one for NULL.
 */
export class DirectJoinTable {
  size = 0;
  private readonly found = new Scratch();
  private readonly scratch: Arena;

  private constructor(
    readonly groups: Int32Array,
    private readonly slots: Int32Array,
    private readonly min: number,
    allocator: BufferAllocator,
  ) {
    this.scratch = new Arena(allocator);
  }

  static *of(keys: Vector, { min, max }: Bounds, allocator: BufferAllocator): Steps<DirectJoinTable> {
    const groups = allocator.allocate<Int32Array>(Int32Array, keys.length);
    const table = new DirectJoinTable(groups, yield* touchedInSteps(max - min + 3, allocator), min, allocator);
    for (let from = 0; from < keys.length; from += STEP_ROWS) {
      const to = Math.min(keys.length, from + STEP_ROWS);
      yield table.add(slice(keys, from, to), groups.subarray(from, to));
    }
    return table;
  }

  find([keys]: readonly Vector[]): Int32Array {
    const { slots } = this;
    const groups = this.found.take(keys.length);
    const [values, base] = this.offsets(keys, groups);
    readClamped(slots, values, base, groups);
    const valid = trimValidity(keys.valid, keys.length);
    if (valid) putWhereNull(groups, valid, slots[slots.length - 1] - 1);
    return groups;
  }

  private add(keys: Vector, groups: Int32Array): void {
    let [values, base] = this.offsets(keys, groups);
    if (keys.valid) {
      groups.set(values);
      values = groups;
      putWhereNull(values, keys.valid, (base + this.slots.length - 1) | 0);
    }
    this.size = numberSlots(this.slots, this.size, values, base, groups);
  }

  private offsets(keys: Vector, spare: Int32Array): [values: Int32Array, base: number] {
    return this.scratch.run(() => offsetsOf(keys, this.min, this.slots.length - 2, spare));
  }
}

/** Whether there are keys, and each is one more than the last. */
export function* countsUp(keys: Int32Array): Steps<boolean> {
  if (keys[keys.length - 1] - keys[0] !== keys.length - 1) return false;
  for (let from = 0; from < keys.length; from += STEP_ROWS) {
    if (!isRunFrom(keys[0] + from, keys.subarray(from, from + STEP_ROWS))) return false;
    yield;
  }
  return true;
}

function isRunFrom(first: number, keys: Int32Array): boolean {
  for (let i = 0; i < keys.length; i++) if (keys[i] !== first + i) return false;
  return true;
}

/** Keys that count up, as a dimension's mostly do, need no table: a key's offset is its row. */
export class RowNumberTable {
  private rowNumbers: Int32Array | undefined;
  private readonly found = new Scratch();
  private readonly scratch = new Arena();

  constructor(
    private readonly min: number,
    readonly size: number,
  ) {}

  get groups(): Int32Array {
    this.rowNumbers ??= rowRange(0, this.size);
    return this.rowNumbers;
  }

  find([keys]: readonly Vector[]): Int32Array {
    const rows = this.found.take(keys.length);
    const [values, base] = this.scratch.run(() => offsetsOf(keys, this.min, this.size, rows));
    offsetsWithin(values, base, this.size, rows);
    const valid = trimValidity(keys.valid, keys.length);
    if (valid) putWhereNull(rows, valid, -1);
    return rows;
  }
}

/** Values from which the base leaves each key's offset, with 32-bit wrap-around. They may be written to `spare`. */
function offsetsOf(keys: Vector, min: number, span: number, spare: Int32Array): [values: Int32Array, base: number] {
  const vector = narrowed(keys);
  if (vector.kind === "int32" && min >= -(2 ** 31) && min + span <= 2 ** 31) return [vector.values, min | 0];
  offsetDoubles(nearestDoubles(vector), min, span, spare);
  return [spare, 0];
}

/** -1 for an offset outside the range, and else 0. */
const outsideMask = (offset: number, span: number): number => (offset | ((span - 1 - offset) | 0)) >> 31;

function offsetsWithin(values: Int32Array, base: number, span: number, out: Int32Array): void {
  const whole = out.length & ~3;
  for (let i = whole; i < out.length; i++) out[i] = (values[i] - base) | outsideMask((values[i] - base) | 0, span);
  for (let i = 0; i < whole; i += 4) {
    const a = (values[i] - base) | 0;
    const b = (values[i | 1] - base) | 0;
    const c = (values[i | 2] - base) | 0;
    const d = (values[i | 3] - base) | 0;
    out[i] = a | outsideMask(a, span);
    out[i | 1] = b | outsideMask(b, span);
    out[i | 2] = c | outsideMask(c, span);
    out[i | 3] = d | outsideMask(d, span);
  }
}

function offsetDoubles(values: Float64Array, min: number, span: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = values[i] >= min && values[i] - min < span ? values[i] - min : span;
}

function putWhereNull(values: Int32Array, valid: Bitmap, value: number): void {
  for (let i = 0; i < values.length; i++) values[i] ^= (values[i] ^ value) & (bitAt(valid, i) - 1);
}

/** Gives the new number of groups. Without a branch, which keys that repeat at random would mispredict. */
function numberSlots(slots: Int32Array, size: number, values: Int32Array, base: number, groups: Int32Array): number {
  let count = size | 0;
  for (let i = 0; i < groups.length; i++) {
    const slot = (values[i] - base) | 0;
    const known = slots[slot];
    const isNew = (known - 1) >> 31;
    count = (count - isNew) | 0;
    const entry = known | (count & isNew);
    slots[slot] = entry;
    groups[i] = entry - 1;
  }
  return count;
}

/** What lies outside the range reads the empty slot. */
function groupAt(slots: Int32Array, span: number, offset: number): number {
  return (slots[offset ^ ((offset ^ span) & outsideMask(offset, span))] - 1) | 0;
}

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function readClamped(slots: Int32Array, values: Int32Array, base: number, groups: Int32Array): void {
  const span = (slots.length - 2) | 0;
  const whole = groups.length & ~3;
  for (let i = whole; i < groups.length; i++) groups[i] = groupAt(slots, span, (values[i] - base) | 0);
  for (let i = 0; i < whole; i += 4) {
    const a = groupAt(slots, span, (values[i] - base) | 0);
    const b = groupAt(slots, span, (values[i | 1] - base) | 0);
    const c = groupAt(slots, span, (values[i | 2] - base) | 0);
    const d = groupAt(slots, span, (values[i | 3] - base) | 0);
    groups[i] = a;
    groups[i | 1] = b;
    groups[i | 2] = c;
    groups[i | 3] = d;
  }
}
