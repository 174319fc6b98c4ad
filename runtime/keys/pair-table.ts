import { grow } from "../vector/grow.ts";
import { mix } from "../vector/hash.ts";

/** Beyond this many slots a table outgrows the cache. */
const CACHED_SLOTS = 2 ** 18;
/** Rows whose slots are fetched together. */
const RUN = 256;

const hashOf = (a: number, b: number): number => mix(a ^ Math.imul(b, 0x9e3779b1));

/**
 * Numbers pairs of 32-bit words in first-seen order, by open addressing. A slot holds id + 1 in its low bits, and in
 * the others those of the hash, which spare nearly every look at a pair that differs.
 */
export class PairTable {
  size = 0;
  private slots: Int32Array;
  private pairs: Int32Array = new Int32Array(16);
  /** Keeps the compiler from dropping the loads that only warm the cache. */
  fetched = 0;

  constructor(expectedSize = 0) {
    this.slots = new Int32Array(2 ** (32 - Math.clz32(Math.max(15, 2 * expectedSize - 1))));
  }

  /** Gives each pair its id; when not `adding`, an unknown one -1. `ids` may be one of the inputs. */
  lookUp(first: Int32Array, second: Int32Array, ids: Int32Array, adding: boolean): void {
    for (let start = 0; start < ids.length; start += RUN) {
      const end = Math.min(ids.length, start + RUN);
      if (adding) this.reserve(this.size + end - start);
      if (this.slots.length > CACHED_SLOTS) this.fetch(first, second, start, end);
      this.lookUpRun(first, second, ids, start, end, adding);
    }
  }

  idOf(a: number, b: number, adding: boolean): number {
    [ONE_FIRST[0], ONE_SECOND[0]] = [a, b];
    this.lookUp(ONE_FIRST, ONE_SECOND, ONE_FIRST, adding);
    return ONE_FIRST[0];
  }

  /** Loads with no branch between them wait for memory together, not one after another. */
  private fetch(first: Int32Array, second: Int32Array, start: number, end: number): void {
    const { slots, pairs } = this;
    const mask = slots.length - 1;
    let sum = 0;
    for (let i = start; i < end; i++) {
      const hash = hashOf(first[i], second[i]);
      const entry = slots[hash & mask];
      const isLikely = +(((entry ^ hash) & ~mask) === 0) & +(entry !== 0);
      sum ^= pairs[(2 * (entry & mask) - 2) & -isLikely];
    }
    this.fetched = sum;
  }

  private lookUpRun(
    first: Int32Array,
    second: Int32Array,
    ids: Int32Array,
    start: number,
    end: number,
    adding: boolean,
  ): void {
    const { slots, pairs } = this;
    const mask = slots.length - 1;
    let { size } = this;
    for (let i = start; i < end; i++) {
      const a = first[i];
      const b = second[i];
      const hash = hashOf(a, b);
      let slot = hash & mask;
      let id = -1;
      for (let entry = slots[slot]; entry !== 0; slot = (slot + 1) & mask, entry = slots[slot]) {
        const candidate = (entry & mask) - 1;
        if (((entry ^ hash) & ~mask) === 0 && pairs[2 * candidate] === a && pairs[2 * candidate + 1] === b) {
          id = candidate;
          break;
        }
      }
      if (id < 0 && adding) {
        id = size++;
        pairs[2 * id] = a;
        pairs[2 * id + 1] = b;
        slots[slot] = (hash & ~mask) | size;
      }
      ids[i] = id;
    }
    this.size = size;
  }

  private reserve(size: number): void {
    this.pairs = grow(this.pairs, 2 * size);
    if (2 * size <= this.slots.length) return;
    const { pairs } = this;
    // Small tables grow faster: their rehashing is cheap, but so is their room.
    const slots = new Int32Array(2 ** ((size < CACHED_SLOTS ? 34 : 33) - Math.clz32(size - 1)));
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      const hash = hashOf(pairs[2 * id], pairs[2 * id + 1]);
      let slot = hash & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = (hash & ~mask) | (id + 1);
    }
    this.slots = slots;
  }
}

const ONE_FIRST = new Int32Array(1);
const ONE_SECOND = new Int32Array(1);
