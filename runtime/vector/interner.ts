import { inSteps, runToEnd, type Steps } from "../../core/steps.ts";
import { UNPOOLED } from "./buffers.ts";
import { DictionaryBuilder } from "./dictionary.ts";
import { touchedInSteps } from "./grow.ts";
import { hashBytes, hashEntries, sameBytes, viewOf } from "./hash.ts";
import { rowRange } from "./selection.ts";
import { BATCH_ROWS, type Dictionary } from "./vector.ts";

/** Strings whose slots are fetched together. */
const RUN = 256;
const fetched = new Int32Array(RUN);

const NO_ENTRIES = { length: 0, offsets: new Int32Array(1), bytes: new Uint8Array(0) };

/**
 * Gives each different string one code, counting from 0. It may borrow a dictionary, whose entries it then need not
 * copy: one that is added keeps its code there, and the codes of other strings come after those.
 */
export class Interner {
  private readonly borrowed: Pick<Dictionary, "length" | "offsets" | "bytes">;
  private readonly borrowedView: DataView;
  private readonly entries = new DictionaryBuilder();
  /** Open addressing over pairs of hash and code + 1. */
  private slots: Int32Array = new Int32Array(16);
  private used = 0;

  constructor(
    borrowed?: Dictionary,
    private readonly allocator = UNPOOLED,
  ) {
    this.borrowed = borrowed ?? NO_ENTRIES;
    this.borrowedView = viewOf(this.borrowed.bytes);
  }

  /** Every code is below this. */
  get length(): number {
    return this.borrowed.length + this.entries.length;
  }

  intern(bytes: Uint8Array, start: number, end: number): number {
    const view = this.entries.sourceView(bytes);
    const hash = hashBytes(view, start, end);
    const slot = this.slotOf(hash, view, start, end);
    const code = this.slots[slot + 1] - 1;
    return code >= 0 ? code : this.occupy(slot, hash, this.borrowed.length + this.entries.add(bytes, start, end));
  }

  /** The string's code, or -1. */
  find(bytes: Uint8Array, start: number, end: number): number {
    const view = this.entries.sourceView(bytes);
    return this.slots[this.slotOf(hashBytes(view, start, end), view, start, end) + 1] - 1;
  }

  /** The codes of some of a dictionary's entries. When not `adding`, an unknown one gets -1. */
  lookUp(dictionary: Dictionary, codes: Int32Array, adding: boolean): Int32Array {
    const { bytes, offsets } = dictionary;
    const isBorrowed = "id" in this.borrowed && this.borrowed.id === dictionary.id;
    const view = viewOf(bytes);
    const found = hashEntries(dictionary, codes);
    for (let i = 0; i < codes.length; i++) {
      if (i % RUN === 0) this.fetch(found, i, Math.min(RUN, codes.length - i));
      const start = offsets[codes[i]];
      const end = offsets[codes[i] + 1];
      const slot = this.slotOf(found[i], view, start, end);
      const code = this.slots[slot + 1] - 1;
      if (code >= 0 || !adding) found[i] = code;
      else
        found[i] = this.occupy(
          slot,
          found[i],
          isBorrowed ? codes[i] : this.borrowed.length + this.entries.add(bytes, start, end),
        );
    }
    return found;
  }

  /** Grows in steps, if so many new strings would make a large table grow at once. */
  *expect(count: number): Steps<void> {
    if (this.used <= 4 * count) return;
    if (4 * (this.used + count) > this.slots.length) yield* this.enlarge();
    yield* this.entries.expect(count);
  }

  *internAll(dictionary: Dictionary): Steps<Int32Array> {
    const codes = new Int32Array(dictionary.length);
    for (let from = 0; from < codes.length; from += BATCH_ROWS) {
      const entries = rowRange(from, Math.min(codes.length, from + BATCH_ROWS));
      yield* this.expect(entries.length);
      codes.set(this.lookUp(dictionary, entries, true), from);
      if (codes.length > BATCH_ROWS) yield;
    }
    return codes;
  }

  /** The strings so far, where no dictionary is borrowed. */
  finish(): Dictionary {
    return this.entries.finish(true);
  }

  /** Warms the cache, in passes with no branch, whose loads wait for memory together. */
  private fetch(hashes: Int32Array, start: number, count: number): void {
    const { slots } = this;
    if (slots.length < 2 ** 14) return;
    const mask = slots.length - 2;
    const isOwn = this.entries.length > this.used / 2;
    const { offsets, bytes, length } = isOwn ? this.entries : this.borrowed;
    const first = isOwn ? this.borrowed.length + 1 : 1;
    for (let i = 0; i < count; i++) fetched[i] = slots[((hashes[start + i] << 1) & mask) + 1] - first;
    if (bytes.length === 0) return;
    for (let i = 0; i < count; i++) fetched[i] = offsets[fetched[i] & -+(fetched[i] >>> 0 < length)];
    for (let i = 0; i < count; i++) fetched[i] = bytes[fetched[i] & -+(fetched[i] < bytes.length)];
  }

  /** The slot that holds the string, or the empty one where it belongs. */
  private slotOf(hash: number, view: DataView, start: number, end: number): number {
    const { slots, borrowed, entries } = this;
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const next = slots[slot + 1];
      if (next === 0) return slot;
      if (slots[slot] !== hash) continue;
      const isOwn = next > borrowed.length;
      const offsets = isOwn ? entries.offsets : borrowed.offsets;
      const at = isOwn ? next - borrowed.length : next;
      const from = offsets[at - 1];
      if (
        offsets[at] - from === end - start &&
        sameBytes(view, start, isOwn ? entries.view : this.borrowedView, from, end - start)
      )
        return slot;
    }
  }

  private occupy(slot: number, hash: number, code: number): number {
    this.slots[slot] = hash;
    this.slots[slot + 1] = code + 1;
    if (4 * ++this.used > this.slots.length) runToEnd(this.enlarge());
    return code;
  }

  private *enlarge(): Steps<void> {
    const old = this.slots;
    // A borrowed dictionary says how many strings may be coming.
    const slots = yield* touchedInSteps((this.used < this.borrowed.length / 4 ? 4 : 2) * old.length, this.allocator);
    yield* inSteps(0, old.length, (start, end) => moveSlots(old, start, end, slots));
    this.slots = slots;
    this.allocator.free(old);
  }
}

function moveSlots(old: Int32Array, start: number, end: number, slots: Int32Array): void {
  const mask = slots.length - 2;
  for (let from = start; from < end; from += 2) {
    if (old[from + 1] === 0) continue;
    let slot = (old[from] << 1) & mask;
    while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    slots[slot] = old[from];
    slots[slot + 1] = old[from + 1];
  }
}
