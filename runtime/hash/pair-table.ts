import { inSteps, runToEnd, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { grow, growAhead, touchedInSteps } from "../vector/grow.ts";
import { mix } from "../vector/hash.ts";

/** Rows whose slots are fetched together: few enough that those are still at hand when they are needed. */
const RUN = 512;
const hashes = new Int32Array(RUN);
const fetched = new Int32Array(RUN);
const lone = { first: new Int32Array(1), second: new Int32Array(1) };
/** A smaller table stays in the cache. */
const FETCHED_SLOTS = scaled(2 ** 15);

const hashOf = (a: number, b: number): number => mix(a ^ Math.imul(b, 0x9e3779b1));

/**
 * Numbers pairs of 32-bit words in first-seen order, by open addressing. A slot holds id + 1 in its low bits, and in
 * the others those of the hash, which spare nearly every look at a pair that differs.
 */
export class PairTable {
  size = 0;
  private slots: Int32Array = new Int32Array(16);
  /** By id + 1. */
  private pairs: Int32Array = new Int32Array(16);

  constructor(private readonly allocator: BufferAllocator) {}

  /** Gives each pair its id; when not `adding`, an unknown one -1. `ids` may be one of the inputs. */
  lookUp(first: Int32Array, second: Int32Array, ids: Int32Array, adding: boolean): void {
    for (let start = 0; start < ids.length; start += RUN) {
      const count = Math.min(RUN, ids.length - start);
      const most = this.size + count;
      if (adding && (2 * most > this.slots.length || 2 * most + 2 > this.pairs.length)) runToEnd(this.reserve(most));
      hashRun(first, second, start, count, hashes);
      if (this.slots.length > FETCHED_SLOTS) fetchRun(this.slots, this.pairs, hashes, count, fetched);
      this.size = probeRun(this.slots, this.pairs, this.size, first, second, start, count, hashes, ids, adding);
    }
  }

  /** Before a batch of so many rows. A small table grows quickly enough, and would mostly not need the room. */
  *expect(rows: number): Steps<void> {
    if (this.size > rows) yield* this.reserve(this.size + rows);
  }

  idOf(a: number, b: number, adding: boolean): number {
    lone.first[0] = a;
    lone.second[0] = b;
    this.lookUp(lone.first, lone.second, lone.first, adding);
    return lone.first[0];
  }

  /** Makes room for so many pairs in all. Done ahead, it spares a large table from growing within `lookUp`. */
  *reserve(size: number): Steps<void> {
    const { allocator } = this;
    this.pairs = grow(yield* growAhead(this.pairs, 2 * size + 2, 0, allocator), 2 * size + 2, 0, allocator);
    if (2 * size <= this.slots.length) return;
    const slots = yield* touchedInSteps((size > 2 * this.size ? 2 : 4) * 2 ** (32 - Math.clz32(size - 1)), allocator);
    yield* inSteps(1, this.size + 1, (from, to) => {
      for (let start = from; start < to; start += RUN) placeRun(slots, this.pairs, start, Math.min(RUN, to - start));
    });
    allocator.free(this.slots);
    this.slots = slots;
  }
}

function hashRun(first: Int32Array, second: Int32Array, start: number, count: number, hashes: Int32Array): void {
  for (let i = 0; i < count; i++) hashes[i] = hashOf(first[start + i], second[start + i]);
}

/** Warms the cache, in passes with no branch, whose loads wait for memory together. */
function fetchRun(slots: Int32Array, pairs: Int32Array, hashes: Int32Array, count: number, fetched: Int32Array): void {
  const mask = slots.length - 1;
  for (let i = 0; i < count; i++) {
    const entry = slots[hashes[i] & mask];
    fetched[i] = entry & mask & -+(((entry ^ hashes[i]) & ~mask) === 0);
  }
  for (let i = 0; i < count; i++) fetched[i] = pairs[2 * fetched[i]];
}

/** Gives the table's new size. */
function probeRun(
  slots: Int32Array,
  pairs: Int32Array,
  size: number,
  first: Int32Array,
  second: Int32Array,
  start: number,
  count: number,
  hashes: Int32Array,
  ids: Int32Array,
  adding: boolean,
): number {
  const mask = slots.length - 1;
  let last = size | 0;
  for (let i = 0; i < count; i++) {
    const hash = hashes[i];
    const a = first[start + i];
    const b = second[start + i];
    let slot = hash & mask;
    let entry = slots[slot];
    for (; entry !== 0; slot = (slot + 1) & mask, entry = slots[slot]) {
      const at = 2 * (entry & mask);
      if (((entry ^ hash) & ~mask) === 0 && pairs[at] === a && pairs[at + 1] === b) break;
    }
    if (entry === 0 && adding) {
      last = (last + 1) | 0;
      entry = (hash & ~mask) | last;
      slots[slot] = entry;
      pairs[2 * last] = a;
      pairs[2 * last + 1] = b;
    }
    ids[start + i] = (entry & mask) - 1;
  }
  return last;
}

/** Puts known pairs, from the one with id + 1 at `start` on, into new slots. */
function placeRun(slots: Int32Array, pairs: Int32Array, start: number, count: number): void {
  const mask = slots.length - 1;
  for (let i = 0; i < count; i++) {
    hashes[i] = hashOf(pairs[2 * (start + i)], pairs[2 * (start + i) + 1]);
    fetched[i] = slots[hashes[i] & mask];
  }
  for (let i = 0; i < count; i++) {
    let slot = hashes[i] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = (hashes[i] & ~mask) | (start + i);
  }
}
