import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { Arena } from "../vector/arena.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { narrowed, nearestDoubles } from "../vector/exact.ts";
import { slice } from "../vector/gather.ts";
import { touchedInSteps } from "../vector/grow.ts";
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

  /** Values from which the base leaves each key's offset, with 32-bit wrap-around. They may be written to `spare`. */
  private offsets(keys: Vector, spare: Int32Array): [values: Int32Array, base: number] {
    const { min } = this;
    const span = this.slots.length - 2;
    return this.scratch.run(() => {
      const vector = narrowed(keys);
      if (vector.kind === "int32" && min >= -(2 ** 31) && min + span <= 2 ** 31) return [vector.values, min | 0];
      offsetDoubles(nearestDoubles(vector), min, span, spare);
      return [spare, 0];
    });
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
  const outside = (offset | ((span - 1 - offset) | 0)) >> 31;
  return (slots[offset ^ ((offset ^ span) & outside)] - 1) | 0;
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
