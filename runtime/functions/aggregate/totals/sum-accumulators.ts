/** A slot starts at -0, which adding anything but -0 leaves for good. So the sign tells "no value yet" for free. */

import type { Steps } from "../../../../core/steps.ts";
import { scaled } from "../../../../platform/stress.ts";
import { UNPOOLED } from "../../../vector/buffers.ts";
import { fromSafeIntegers } from "../../../vector/exact.ts";
import { grow, growAhead, rangeOf } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import {
  type FloatVector,
  floatVector,
  isWide,
  type NarrowVector,
  type Validity,
  type Vector,
} from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { WideSums } from "./wide-sums.ts";

/** Unrolled, as is `addDoubles`: V8 checks each array anew on every turn of a loop. */
function addInt32s(sums: Float64Array, groups: Int32Array, values: Int32Array): void {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) sums[groups[i]] += values[i];
  for (; i < length; i += 4) {
    sums[groups[i]] += values[i];
    sums[groups[i + 1]] += values[i + 1];
    sums[groups[i + 2]] += values[i + 2];
    sums[groups[i + 3]] += values[i + 3];
  }
}

function addDoubles(sums: Float64Array, groups: Int32Array, values: Float64Array): void {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) sums[groups[i]] += values[i] + 0;
  for (; i < length; i += 4) {
    sums[groups[i]] += values[i] + 0;
    sums[groups[i + 1]] += values[i + 1] + 0;
    sums[groups[i + 2]] += values[i + 2] + 0;
    sums[groups[i + 3]] += values[i + 3] + 0;
  }
}

/** With one group the sum stays in registers. */
function totalOfInt32s(values: Int32Array): number {
  let total = 0;
  const { length } = values;
  let i = 0;
  for (; i < length % 4; i++) total += values[i];
  for (; i < length; i += 4) total += values[i] + values[i + 1] + (values[i + 2] + values[i + 3]);
  return total;
}

/** For a sum that is known to fit 32 bits, and so needs no check. */
function smallTotal(values: Int32Array): number {
  let total = 0;
  const { length } = values;
  let i = 0;
  for (; i < length % 4; i++) total = (total + values[i]) | 0;
  for (; i < length; i += 4) total = (total + values[i] + values[i + 1] + values[i + 2] + values[i + 3]) | 0;
  return total;
}

function totalOfDoubles(values: Float64Array, start: number): number {
  let total = start + 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** Says which of the sums have had a value, and makes 0 of the others. */
function validSums(sums: Float64Array): Validity {
  const valid = new Uint8Array(sums.length);
  for (let group = 0; group < sums.length; group++) {
    valid[group] = +!Object.is(sums[group], -0);
    sums[group] += 0;
  }
  return validWhere(valid);
}

export class FloatSum implements Accumulator {
  private slots: Float64Array = new Float64Array(0);

  constructor(private readonly allocator = UNPOOLED) {}

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, groupCount, -0, this.allocator);
  }

  reserve(groupCount: number): void {
    this.slots = grow(this.slots, groupCount, -0, this.allocator);
  }

  add(groups: Int32Array, vector: Vector): void {
    const { slots } = this;
    const { values } = vector as FloatVector;
    if (slots.length === 1) slots[0] = totalOfDoubles(values, slots[0]);
    else addDoubles(slots, groups, values);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    const sums = this.slots.slice(start, end);
    return floatVector(sums, validSums(sums));
  }
}

/** A slot holds twice its sum, and its lowest bit says that it has had a value. */
function addSmall(sums: Int32Array, groups: Int32Array, values: Int32Array): void {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) sums[groups[i]] = (sums[groups[i]] + (values[i] << 1)) | 1;
  for (; i < length; i += 4) {
    const a = groups[i];
    const b = groups[i + 1];
    const c = groups[i + 2];
    const d = groups[i + 3];
    sums[a] = (sums[a] + (values[i] << 1)) | 1;
    sums[b] = (sums[b] + (values[i + 1] << 1)) | 1;
    sums[c] = (sums[c] + (values[i + 2] << 1)) | 1;
    sums[d] = (sums[d] + (values[i + 3] << 1)) | 1;
  }
}

function withSmall(slots: Float64Array, small: Int32Array): Float64Array {
  for (let group = 0; group < small.length; group++) if (small[group] !== 0) slots[group] += small[group] >> 1;
  return slots;
}

const SMALL_REACH = 2 ** 30 - 1;
/** The sums of more groups would not stay in the cache anyway, and would take too long to move at once. */
const MAX_SMALL_GROUPS = scaled(2 ** 20);

/**
 * Sums integers and unscaled decimals, in doubles while those are exact. Small ones are first summed in 32 bits, of which
 * twice as many stay in the cache. A slot that would pass 2^53 is emptied into the wide sums.
 */
export class ExactSum implements Accumulator {
  private readonly wide = new WideSums();
  private groupCount = 0;
  private slots: Float64Array = new Float64Array(0);
  private small: Int32Array = new Int32Array(0);
  /** No group's sum is further from zero than this, nor its part in `small` than the other. */
  private reach = 0;
  private smallReach = 0;

  constructor(private readonly allocator = UNPOOLED) {}

  *expect(groupCount: number): Steps<void> {
    this.slots = yield* growAhead(this.slots, groupCount, -0, this.allocator);
    yield* this.wide.expect(groupCount);
  }

  reserve(groupCount: number): void {
    this.wide.reserve(groupCount);
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    if (isWide(values)) this.wide.add(groups, values);
    else this.addNarrow(groups, values as NarrowVector);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    const sums = withSmall(rangeOf(this.slots, start, end, -0), this.small.subarray(start, end));
    return this.wide.isEmpty ? fromSafeIntegers(sums, validSums(sums)) : this.wide.plus(start, sums);
  }

  private addNarrow(groups: Int32Array, vector: NarrowVector): void {
    const magnitude = Math.max(Math.abs(vector.min), Math.abs(vector.max));
    const reach = groups.length * magnitude;
    // Bounds add up far faster than sums do.
    if (this.reach + reach > Number.MAX_SAFE_INTEGER && this.groupCount < groups.length) this.makeRoom(reach);
    this.reach += reach;
    // Moving the small sums on takes a pass over the groups, which many rows should share.
    const isSmall =
      vector.kind === "int32" &&
      this.groupCount <= MAX_SMALL_GROUPS &&
      Math.max(reach, 8 * this.groupCount * magnitude) <= SMALL_REACH;
    if (this.reach > Number.MAX_SAFE_INTEGER) this.addChecked(groups, vector.values);
    else if (this.groupCount === 1)
      this.grownSlots()[0] +=
        vector.kind === "int32"
          ? (reach < 2 ** 31 ? smallTotal : totalOfInt32s)(vector.values)
          : totalOfDoubles(vector.values, 0);
    else if (isSmall) {
      if (this.smallReach + reach > SMALL_REACH) this.gathered();
      this.small = grow(this.small, this.groupCount, 0, this.allocator);
      this.smallReach += reach;
      addSmall(this.small, groups, vector.values);
    } else if (vector.kind === "int32") addInt32s(this.grownSlots(), groups, vector.values);
    else addDoubles(this.grownSlots(), groups, vector.values);
  }

  /** Measures the sums, and empties into the wide sums those that leave no room for so much more. */
  private makeRoom(reach: number): void {
    const slots = this.gathered();
    const room = Number.MAX_SAFE_INTEGER - reach;
    let most = 0;
    for (let group = 0; group < this.groupCount; group++) {
      if (room > 0 && Math.abs(slots[group]) > room) {
        this.wide.addSafeInteger(group, slots[group]);
        slots[group] = 0;
      }
      most = Math.max(most, Math.abs(slots[group]));
    }
    this.reach = most;
  }

  /** The slots, once the small sums have moved into them. */
  private gathered(): Float64Array {
    const slots = withSmall(this.grownSlots(), this.small);
    this.allocator.free(this.small);
    this.small = new Int32Array(0);
    this.smallReach = 0;
    return slots;
  }

  private grownSlots(): Float64Array {
    this.slots = grow(this.slots, this.groupCount, -0, this.allocator);
    return this.slots;
  }

  private addChecked(groups: Int32Array, values: Int32Array | Float64Array): void {
    const slots = this.gathered();
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      const sum = slots[group] + values[i];
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) slots[group] = sum;
      else {
        this.wide.addSafeInteger(group, slots[group]);
        slots[group] = values[i];
      }
    }
  }
}
