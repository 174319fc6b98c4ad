import { mix } from "../vector/hash.ts";

/** Hands out ids from 0. Several tables may draw on one counter. */
export interface Counter {
  next: number;
}

/** Open addressing from a pair of 32-bit words to an id. A slot is the two words, then id + 1. */
export class PairTable {
  private slots = new Int32Array(3 * 8);
  private mask = 7;
  private used = 0;

  /** The pair's id. A new pair gets one from `counter`, or -1 if there is none. */
  idOf(a: number, b: number, counter: Counter | undefined): number {
    const { slots } = this;
    const at = this.slotOf(a, b);
    if (slots[at + 2] !== 0 || !counter) return slots[at + 2] - 1;
    this.store(at, a, b, ++counter.next);
    if (2 * ++this.used > this.mask) this.enlarge();
    return counter.next - 1;
  }

  private slotOf(a: number, b: number): number {
    const { slots, mask } = this;
    let slot = mix(a ^ Math.imul(b, 0x9e3779b1)) & mask;
    while (slots[3 * slot + 2] !== 0 && (slots[3 * slot] !== a || slots[3 * slot + 1] !== b)) slot = (slot + 1) & mask;
    return 3 * slot;
  }

  private store(at: number, a: number, b: number, entry: number): void {
    this.slots[at] = a;
    this.slots[at + 1] = b;
    this.slots[at + 2] = entry;
  }

  private enlarge(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    this.mask = 2 * this.mask + 1;
    for (let at = 0; at < old.length; at += 3)
      if (old[at + 2] !== 0) this.store(this.slotOf(old[at], old[at + 1]), old[at], old[at + 1], old[at + 2]);
  }
}
