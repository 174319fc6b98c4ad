import { DictionaryBuilder } from "./dictionary.ts";
import { hashBytes, hashEntries } from "./hash.ts";
import { rowRange } from "./selection.ts";
import type { Dictionary } from "./vector.ts";

/** Strings whose slots are fetched together. */
const RUN = 128;

function sameBytes(a: DataView, startA: number, b: DataView, startB: number, length: number): boolean {
  let i = 0;
  if (length < 4) {
    while (i < length && a.getUint8(startA + i) === b.getUint8(startB + i)) i++;
    return i === length;
  }
  for (; i < length - 4; i += 4) if (a.getInt32(startA + i, true) !== b.getInt32(startB + i, true)) return false;
  return a.getInt32(startA + length - 4, true) === b.getInt32(startB + length - 4, true);
}

/** Gives each different string one code, counting from 0. */
export class Interner {
  /** Keeps the compiler from dropping the loads that only warm the cache. */
  fetched = 0;
  private readonly entries = new DictionaryBuilder();
  /** Open addressing over pairs of hash and code + 1. */
  private slots = new Int32Array(16);

  get length(): number {
    return this.entries.length;
  }

  intern(bytes: Uint8Array, start: number, end: number): number {
    const view = this.entries.sourceView(bytes);
    return this.codeOf(hashBytes(view, start, end), bytes, start, end, true);
  }

  /** The string's code, or -1. */
  find(bytes: Uint8Array, start: number, end: number): number {
    const view = this.entries.sourceView(bytes);
    return this.codeOf(hashBytes(view, start, end), bytes, start, end, false);
  }

  /** The codes of some of a dictionary's entries. When not `adding`, an unknown one gets -1. */
  lookUp(dictionary: Dictionary, codes: Int32Array, adding: boolean): Int32Array {
    const { bytes, offsets } = dictionary;
    const found = hashEntries(dictionary, codes);
    for (let start = 0; start < codes.length; start += RUN) {
      const end = Math.min(codes.length, start + RUN);
      this.fetch(found, start, end);
      for (let i = start; i < end; i++)
        found[i] = this.codeOf(found[i], bytes, offsets[codes[i]], offsets[codes[i] + 1], adding);
    }
    return found;
  }

  internAll(dictionary: Dictionary): Int32Array {
    return this.lookUp(dictionary, rowRange(0, dictionary.length), true);
  }

  /** The strings so far. */
  finish(): Dictionary {
    return this.entries.finish(true);
  }

  /** Loads with no branch between them wait for memory together, not one after another. */
  private fetch(hashes: Int32Array, start: number, end: number): void {
    const { slots } = this;
    const { offsets, bytes } = this.entries;
    const mask = slots.length - 2;
    let sum = 0;
    for (let i = start; i < end; i++) {
      const slot = (hashes[i] << 1) & mask;
      const next = slots[slot + 1] & -+(slots[slot] === hashes[i]);
      sum ^= bytes[Math.max(offsets[next] - 1, 0)];
    }
    this.fetched = sum;
  }

  private codeOf(hash: number, bytes: Uint8Array, start: number, end: number, adding: boolean): number {
    const { slots, entries } = this;
    const { offsets } = entries;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (let next = slots[slot + 1]; next !== 0; slot = (slot + 2) & mask, next = slots[slot + 1]) {
      const isLikely = slots[slot] === hash && offsets[next] - offsets[next - 1] === end - start;
      if (isLikely && sameBytes(entries.sourceView(bytes), start, entries.view, offsets[next - 1], end - start))
        return next - 1;
    }
    if (!adding) return -1;
    const code = entries.add(bytes, start, end);
    slots[slot] = hash;
    slots[slot + 1] = code + 1;
    if (4 * code >= slots.length) this.enlarge();
    return code;
  }

  private enlarge(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}
