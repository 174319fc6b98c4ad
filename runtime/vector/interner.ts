import { DictionaryBuilder } from "./dictionary.ts";
import { hashBytes } from "./hash.ts";
import type { Dictionary } from "./vector.ts";

/** Gives each different string one code, counting from 0. */
export class Interner {
  private readonly entries = new DictionaryBuilder();
  /** Open addressing over pairs of hash and code + 1. */
  private slots = new Int32Array(16);

  get length(): number {
    return this.entries.length;
  }

  intern(bytes: Uint8Array, start: number, end: number): number {
    const hash = hashBytes(bytes, start, end);
    const slot = this.slotOf(hash, bytes, start, end);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    const code = this.entries.add(bytes, start, end);
    this.slots[slot] = hash;
    this.slots[slot + 1] = code + 1;
    if (4 * code >= this.slots.length) this.enlarge();
    return code;
  }

  /** The string's code, or -1. */
  find(bytes: Uint8Array, start: number, end: number): number {
    return this.slots[this.slotOf(hashBytes(bytes, start, end), bytes, start, end) + 1] - 1;
  }

  /** The strings so far. */
  finish(): Dictionary {
    return this.entries.finish(true);
  }

  private slotOf(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { slots } = this;
    const { offsets, bytes: known } = this.entries;
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const next = slots[slot + 1];
      if (next === 0) return slot;
      if (slots[slot] !== hash || offsets[next] - offsets[next - 1] !== end - start) continue;
      let i = start;
      for (let k = offsets[next - 1]; i < end && bytes[i] === known[k]; k++) i++;
      if (i === end) return slot;
    }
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
