import { inSteps, STEP_ROWS, type Steps } from "../../core/steps.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import type { Bounds } from "../vector/vector.ts";

/** Up to this many rows, an insertion sort beats a counting pass. */
const SHORT_RUN = 32;
/** More buckets than 2^11 would not stay in the cache while rows are scattered over them. */
const MAX_DIGIT_BITS = 11;

/** The top bits in which a range's keys differ. */
interface Digit {
  readonly min: number;
  readonly shift: number;
  readonly buckets: number;
}

/** Row numbers with a signed 32-bit key each, and a stable sort of any range of them, top digit first. */
export class RadixSorter {
  readonly keys: Int32Array;
  private readonly spareKeys: Int32Array;
  private readonly spareRows: Int32Array;
  private readonly counts: Int32Array;

  /** Rows that cannot end up among the first `wanted` are left in any order. */
  constructor(
    readonly rows: Int32Array,
    private readonly wanted: number,
    allocator: BufferAllocator,
  ) {
    const spare = rows.length > SHORT_RUN ? rows.length : 0;
    this.keys = allocator.allocate<Int32Array>(Int32Array, rows.length);
    this.spareKeys = allocator.allocate<Int32Array>(Int32Array, spare);
    this.spareRows = allocator.allocate<Int32Array>(Int32Array, spare);
    this.counts = new Int32Array(Math.min(spare, 1 << MAX_DIGIT_BITS));
  }

  sort(start: number, end: number): void {
    if (end - start <= SHORT_RUN) {
      this.insertionSort(start, end);
      return;
    }
    const sorted = this.sortedUpTo(start, end);
    if (sorted === end) return;
    const bounds = this.widen({ min: this.keys[start], max: this.keys[sorted - 1] }, sorted, end);
    const digit = this.startDigit(bounds, end - start);
    this.count(start, end, digit);
    this.startBuckets(start, digit);
    this.scatter(start, end, digit);
    this.copyBack(start, end);
    if (digit.shift > 0) this.sortBuckets(start, end, digit.min, digit.shift);
  }

  /** The same passes, for a range of any length. */
  *sortInSteps(start: number, end: number): Steps<void> {
    if (end - start <= STEP_ROWS) return this.sort(start, end);
    if (this.sortedUpTo(start, end) === end) return;
    let bounds = { min: this.keys[start], max: this.keys[start] };
    yield* inSteps(start, end, (from, to) => {
      bounds = this.widen(bounds, from, to);
    });
    const digit = this.startDigit(bounds, end - start);
    yield* inSteps(start, end, (from, to) => this.count(from, to, digit));
    this.startBuckets(start, digit);
    yield* inSteps(start, end, (from, to) => this.scatter(from, to, digit));
    yield* inSteps(start, end, (from, to) => this.copyBack(from, to));
    if (digit.shift === 0) return;
    let [from, paused] = [start, start];
    for (const to of this.counts.slice(0, digit.buckets)) {
      if (from >= this.wanted) return;
      if (to - from > 1) yield* this.sortInSteps(from, to);
      from = to;
      if (to - paused < STEP_ROWS) continue;
      paused = to;
      yield;
    }
  }

  private sortedUpTo(start: number, end: number): number {
    const { keys } = this;
    let sorted = start + 1;
    while (sorted < end && keys[sorted - 1] <= keys[sorted]) sorted++;
    return sorted;
  }

  private widen({ min, max }: Bounds, start: number, end: number): Bounds {
    const { keys } = this;
    let least = min;
    let most = max;
    for (let i = start; i < end; i++) {
      if (keys[i] < least) least = keys[i];
      if (keys[i] > most) most = keys[i];
    }
    return { min: least, max: most };
  }

  private startDigit({ min, max }: Bounds, rows: number): Digit {
    const keyBits = 32 - Math.clz32(max - min);
    const digitBits = Math.min(keyBits, MAX_DIGIT_BITS, 31 - Math.clz32(rows));
    this.counts.fill(0, 0, 1 << digitBits);
    return { min, shift: keyBits - digitBits, buckets: 1 << digitBits };
  }

  private count(start: number, end: number, { min, shift }: Digit): void {
    const { keys, counts } = this;
    for (let i = start; i < end; i++) counts[(keys[i] - min) >>> shift]++;
  }

  /** Turns the counts into each bucket's next place, which after `scatter` is its end. */
  private startBuckets(start: number, { buckets }: Digit): void {
    const { counts } = this;
    for (let bucket = 0, at = start; bucket < buckets; bucket++) {
      const count = counts[bucket];
      counts[bucket] = at;
      at += count;
    }
  }

  private scatter(start: number, end: number, { min, shift }: Digit): void {
    const { keys, rows, spareKeys, spareRows, counts } = this;
    for (let i = start; i < end; i++) {
      const to = counts[(keys[i] - min) >>> shift]++;
      spareKeys[to] = keys[i];
      spareRows[to] = rows[i];
    }
  }

  private copyBack(start: number, end: number): void {
    const { keys, rows, spareKeys, spareRows } = this;
    for (let i = start; i < end; i++) {
      keys[i] = spareKeys[i];
      rows[i] = spareRows[i];
    }
  }

  private sortBuckets(start: number, end: number, min: number, shift: number): void {
    const { keys } = this;
    for (let from = start, to = start; from < end && from < this.wanted; from = to) {
      const digit = (keys[to++] - min) >>> shift;
      while (to < end && (keys[to] - min) >>> shift === digit) to++;
      if (to - from > 1) this.sort(from, to);
    }
  }

  private insertionSort(start: number, end: number): void {
    const { keys, rows } = this;
    for (let i = start + 1; i < end; i++) {
      const key = keys[i];
      const row = rows[i];
      let at = i;
      for (; at > start && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1];
        rows[at] = rows[at - 1];
      }
      keys[at] = key;
      rows[at] = row;
    }
  }
}
