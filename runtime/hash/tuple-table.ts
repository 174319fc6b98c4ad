import { inSteps, runToEnd, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { grow, growAhead, touchedInSteps } from "../vector/grow.ts";
import { absorb, mix } from "../vector/hash.ts";
import type { Codes } from "./coder.ts";

/** Rows whose slots are fetched together. */
const RUN = 256;
const hashes = new Int32Array(RUN);
const fetched = new Int32Array(RUN);
/** A smaller table stays in the cache. */
const FETCHED_SLOTS = scaled(2 ** 15);
/** Keys may be very wide, so room for more is made only as they come. */
const MAX_RESERVED_WORDS = scaled(2 ** 24);

/** Like a `PairTable`, for keys of any number of words: one hash and one probe for each row. */
export class TupleTable {
  size = 0;
  private slots: Int32Array = new Int32Array(16);
  /** By id + 1, each key's words side by side. */
  private tuples: Int32Array = new Int32Array(0);
  /** The keys of the rows at hand, laid out likewise. */
  private readonly run: Int32Array;

  constructor(
    private readonly width: number,
    private readonly allocator: BufferAllocator,
  ) {
    this.run = new Int32Array(width * RUN);
  }

  /** Gives each key its id; when not `adding`, an unknown one -1. */
  lookUp(lanes: readonly Codes[], ids: Int32Array, adding: boolean): void {
    const { width, run } = this;
    for (let start = 0; start < ids.length; start += RUN) {
      const count = Math.min(RUN, ids.length - start);
      const most = this.size + count;
      if (adding && (2 * most > this.slots.length || width * (most + 1) > this.tuples.length))
        runToEnd(this.makeRoom(most, width * (most + 1)));
      for (let lane = 0; lane < width; lane++) interleave(lanes[lane], start, count, run, lane, width);
      hashTuples(run, width, 0, count);
      if (this.slots.length > FETCHED_SLOTS) fetchTuples(this.slots, this.tuples, width, count);
      this.probe(ids, start, count, adding);
    }
  }

  /** Before a batch of so many rows. A small table grows quickly enough, and would mostly not need the room. */
  *expect(rows: number): Steps<void> {
    if (this.size > rows) yield* this.makeRoom(this.size + rows, this.width * (this.size + rows + 1));
  }

  /** Makes room for so many keys in all. */
  reserve(size: number): Steps<void> {
    return this.makeRoom(size, Math.min(MAX_RESERVED_WORDS, this.width * Math.ceil(size + 1)));
  }

  private *makeRoom(size: number, words: number): Steps<void> {
    const { allocator, width } = this;
    this.tuples = grow(yield* growAhead(this.tuples, words, 0, allocator), words, 0, allocator);
    if (2 * size <= this.slots.length) return;
    const slots = yield* touchedInSteps((size > 2 * this.size ? 2 : 4) * 2 ** (32 - Math.clz32(size - 1)), allocator);
    yield* inSteps(1, this.size + 1, (from, to) => {
      for (let start = from; start < to; start += RUN)
        placeTuples(slots, this.tuples, width, start, Math.min(RUN, to - start));
    });
    allocator.free(this.slots);
    this.slots = slots;
  }

  private probe(ids: Int32Array, start: number, count: number, adding: boolean): void {
    const { slots, tuples, run, width } = this;
    const mask = slots.length - 1;
    let last = this.size | 0;
    for (let i = 0, from = 0; i < count; i++, from += width) {
      const hash = hashes[i];
      let slot = hash & mask;
      let entry = slots[slot];
      for (; entry !== 0; slot = (slot + 1) & mask, entry = slots[slot]) {
        if (((entry ^ hash) & ~mask) !== 0) continue;
        let difference = 0;
        for (let w = 0, at = width * (entry & mask); w < width; w++) difference |= tuples[at + w] ^ run[from + w];
        if (difference === 0) break;
      }
      if (entry === 0 && adding) {
        last = (last + 1) | 0;
        entry = (hash & ~mask) | last;
        slots[slot] = entry;
        for (let w = 0, at = width * last; w < width; w++) tuples[at + w] = run[from + w];
      }
      ids[start + i] = (entry & mask) - 1;
    }
    this.size = last;
  }
}

function interleave(codes: Codes, start: number, count: number, run: Int32Array, lane: number, width: number): void {
  const { values } = codes;
  const base = codes.base | 0;
  for (let i = 0, to = lane; i < count; i++, to += width) run[to] = values[start + i] - base;
}

function hashTuples(tuples: Int32Array, width: number, start: number, count: number): void {
  for (let i = 0, at = width * start; i < count; i++) {
    let hash = 0;
    for (const end = at + width; at < end; at++) hash = absorb(hash, tuples[at]);
    hashes[i] = mix(hash);
  }
}

/** Warms the cache, in passes with no branch, whose loads wait for memory together. */
function fetchTuples(slots: Int32Array, tuples: Int32Array, width: number, count: number): void {
  const mask = slots.length - 1;
  for (let i = 0; i < count; i++) {
    const entry = slots[hashes[i] & mask];
    fetched[i] = entry & mask & -+(((entry ^ hashes[i]) & ~mask) === 0);
  }
  for (let i = 0; i < count; i++) fetched[i] = tuples[width * fetched[i]];
}

/** Puts known keys, from the one with id + 1 at `start` on, into new slots. */
function placeTuples(slots: Int32Array, tuples: Int32Array, width: number, start: number, count: number): void {
  const mask = slots.length - 1;
  hashTuples(tuples, width, start, count);
  for (let i = 0; i < count; i++) fetched[i] = slots[hashes[i] & mask];
  for (let i = 0; i < count; i++) {
    let slot = hashes[i] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = (hashes[i] & ~mask) | (start + i);
  }
}
