import { grow } from "../vector/grow.ts";
import { mix } from "../vector/hash.ts";

/** Rows that go through the passes together: few enough that what one pass fetches is still at hand for the next. */
const RUN = 512;
const hashes = new Int32Array(RUN);
const guesses = new Int32Array(RUN);
const unsettled = new Int32Array(RUN);

const hashOf = (a: number, b: number): number => mix(a ^ Math.imul(b, 0x9e3779b1));

/**
 * Numbers pairs of 32-bit words in first-seen order, by open addressing. A slot holds id + 1 in its low bits, and in
 * the others those of the hash, which spare nearly every look at a pair that differs.
 *
 * Most rows are settled by their first slot, in passes with no branch, whose loads wait for memory together.
 */
export class PairTable {
  size = 0;
  private slots: Int32Array;
  /** By id + 1. */
  private pairs: Int32Array = new Int32Array(16);

  constructor(expectedSize = 0) {
    this.slots = new Int32Array(2 ** (32 - Math.clz32(Math.max(15, 2 * expectedSize - 1))));
  }

  /** Gives each pair its id; when not `adding`, an unknown one -1. `ids` may be one of the inputs. */
  lookUp(first: Int32Array, second: Int32Array, ids: Int32Array, adding: boolean): void {
    for (let start = 0; start < ids.length; start += RUN) {
      const count = Math.min(RUN, ids.length - start);
      if (adding) this.reserve(this.size + count);
      guess(this.slots, first, second, start, count);
      const left = verify(this.pairs, first, second, start, count);
      for (let u = 0; u < left; u++) {
        const i = unsettled[u];
        guesses[i] = this.probe(hashes[i], first[start + i], second[start + i], adding);
      }
      for (let i = 0; i < count; i++) ids[start + i] = guesses[i] - 1;
    }
  }

  idOf(a: number, b: number, adding: boolean): number {
    if (adding) this.reserve(this.size + 1);
    return this.probe(hashOf(a, b), a, b, adding) - 1;
  }

  /** The pair's id + 1. */
  private probe(hash: number, a: number, b: number, adding: boolean): number {
    const { slots, pairs } = this;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (let entry = slots[slot]; entry !== 0; slot = (slot + 1) & mask, entry = slots[slot]) {
      const found = entry & mask;
      if (((entry ^ hash) & ~mask) === 0 && pairs[2 * found] === a && pairs[2 * found + 1] === b) return found;
    }
    if (!adding) return 0;
    const added = ++this.size;
    pairs[2 * added] = a;
    pairs[2 * added + 1] = b;
    slots[slot] = (hash & ~mask) | added;
    return added;
  }

  reserve(size: number): void {
    this.pairs = grow(this.pairs, 2 * size + 2);
    if (2 * size <= this.slots.length) return;
    const slots = new Int32Array((size > 2 * this.size ? 2 : 4) * 2 ** (32 - Math.clz32(size - 1)));
    const mask = slots.length - 1;
    for (let start = 1; start <= this.size; start += RUN) {
      const count = Math.min(RUN, this.size + 1 - start);
      for (let i = 0; i < count; i++) {
        hashes[i] = hashOf(this.pairs[2 * (start + i)], this.pairs[2 * (start + i) + 1]);
        guesses[i] = slots[hashes[i] & mask];
      }
      for (let i = 0; i < count; i++) {
        let slot = hashes[i] & mask;
        while (slots[slot] !== 0) slot = (slot + 1) & mask;
        slots[slot] = (hashes[i] & ~mask) | (start + i);
      }
    }
    this.slots = slots;
  }
}

/** Notes each row's hash, and the id + 1 in its first slot if that has the same hash bits, or else 0. */
function guess(slots: Int32Array, first: Int32Array, second: Int32Array, start: number, count: number): void {
  const mask = slots.length - 1;
  for (let i = 0; i < count; i++) hashes[i] = hashOf(first[start + i], second[start + i]);
  for (let i = 0; i < count; i++) {
    const entry = slots[hashes[i] & mask];
    guesses[i] = entry & mask & -+(((entry ^ hashes[i]) & ~mask) === 0);
  }
}

/** Lists the rows whose guess is not their pair, and gives their number. */
function verify(pairs: Int32Array, first: Int32Array, second: Int32Array, start: number, count: number): number {
  let left = 0;
  for (let i = 0; i < count; i++) {
    const at = 2 * guesses[i];
    unsettled[left] = i;
    left += +(((pairs[at] ^ first[start + i]) | (pairs[at + 1] ^ second[start + i]) | +(at === 0)) !== 0);
  }
  return left;
}
