import { PairqlError } from "../../../core/errors.ts";
import { scaled } from "../../../platform/stress.ts";
import { fitsHeap, GROWTH_PER_ITEM, heapIsFull, STREAM_ITEMS } from "../../memory/heap.ts";
import type { Items } from "../../vector/chunk.ts";
import { grow, touched } from "../../vector/grow.ts";
import { absorb, mix } from "../../vector/hash.ts";
import { asPair, keyText } from "./keys.ts";

/** V8 allows a Map no more. */
const MAX_MAP_SIZE = 2 ** 24;

/** Numbers by key, in as many Maps as that takes. */
class LargeMap<Key> {
  private last = new Map<Key, number>();
  private readonly full: Map<Key, number>[] = [];

  get(key: Key): number | undefined {
    let number = this.last.get(key);
    for (let i = 0; number === undefined && i < this.full.length; i++) number = this.full[i].get(key);
    return number;
  }

  add(key: Key, number: number): void {
    if (this.last.size === MAX_MAP_SIZE) {
      this.full.push(this.last);
      this.last = new Map();
    }
    this.last.set(key, number);
  }
}

/** Integers below this are their own slots, which is several times as fast as a Map. */
const DIRECT_KEYS = scaled(2 ** 21);
/** A Map is quickest while it fits the cache. Beyond that it waits for memory several times for each key. */
const CACHED_KEYS = scaled(2 ** 12);
/** V8 keeps a string's hash, while ours costs time for every character. */
const MAX_HASHED_LENGTH = 40;
/** Keys whose slots are fetched together. */
const RUN = 256;

/** Keys often come from outside, and must not be able to collide on purpose. */
const SEED = (Math.random() * 2 ** 32) | 0;

/** Open addressing over pairs of a 32-bit word and one more than a number. A word may occur more than once. */
class WordTable {
  slots = touched(64);
  private count = 0;

  firstSlot(word: number): number {
    return (mix(word ^ SEED) << 1) & (this.slots.length - 2);
  }

  /** The slot from this one on that holds the word, or else is empty. */
  search(word: number, from: number): number {
    const { slots } = this;
    let slot = from & (slots.length - 2);
    while (slots[slot + 1] !== 0 && slots[slot] !== word) slot = (slot + 2) & (slots.length - 2);
    return slot;
  }

  add(word: number, number: number): void {
    const old = this.slots;
    if (4 * ++this.count > old.length) {
      this.slots = touched(2 * old.length);
      for (let slot = 0; slot < old.length; slot += 2) if (old[slot + 1] !== 0) this.occupy(old[slot], old[slot + 1]);
    }
    this.occupy(word, number + 1);
  }

  private occupy(word: number, entry: number): void {
    const { slots } = this;
    let slot = this.firstSlot(word);
    while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 2);
    slots[slot] = word;
    slots[slot + 1] = entry;
  }
}

const isShortText = (key: unknown): key is string => typeof key === "string" && key.length <= MAX_HASHED_LENGTH;

function hashOf(text: string): number {
  let hash = SEED;
  for (let i = 0; i < text.length; i++) hash = absorb(hash, text.charCodeAt(i));
  return hash;
}

/** Numbers keys from 0, in the order in which they first appear. */
export class KeyIndex {
  readonly keys: unknown[] = [];
  /** One more than each small integer's number; 0 for one that is new. */
  private direct: Int32Array = new Int32Array(0);
  private readonly integers = new WordTable();
  private readonly primitives = new LargeMap<unknown>();
  private readonly byText = new LargeMap<string>();
  /** By their hashes, once there are many. */
  private shortTexts: WordTable | undefined;
  private shortTextCount = 0;

  numberOf(key: unknown): number {
    if (typeof key === "string") {
      if (this.shortTexts && isShortText(key)) return this.numberOfHashed(key, hashOf(key), this.shortTexts);
      return this.primitives.get(key) ?? this.addText(key);
    }
    if (typeof key === "number") {
      if ((key | 0) === key) return key >>> 0 < DIRECT_KEYS ? this.numberOfSmall(key) : this.numberOfInteger(key);
      return this.primitives.get(key) ?? this.add(this.primitives, key, key);
    }
    const text = keyText(key);
    return this.byText.get(text) ?? this.add(this.byText, text, key);
  }

  /** The number of each pair's key. */
  numbersOf(pairs: Items): Int32Array {
    const numbers = new Int32Array(pairs.length);
    for (let start = 0; start < pairs.length; start += RUN) {
      const end = Math.min(pairs.length, start + RUN);
      if (this.shortTexts) this.numberTogether(pairs, start, end, numbers, this.shortTexts);
      else for (let i = start; i < end; i++) numbers[i] = this.numberOf(asPair(pairs[i])[0]);
    }
    return numbers;
  }

  /** In short passes, whose loads wait for memory together. `numbers` holds the hashes meanwhile. */
  private numberTogether(pairs: Items, start: number, end: number, numbers: Int32Array, table: WordTable): void {
    const keys = new Array<unknown>(end - start);
    const guesses = new Int32Array(keys.length);
    for (let k = 0; k < keys.length; k++) {
      const key = asPair(pairs[start + k])[0];
      keys[k] = key;
      guesses[k] = +isShortText(key);
    }
    for (let k = 0; k < keys.length; k++) if (guesses[k] === 1) numbers[start + k] = hashOf(keys[k] as string);
    for (let k = 0; k < keys.length; k++)
      guesses[k] *= table.slots[table.search(numbers[start + k], table.firstSlot(numbers[start + k])) + 1];
    for (let k = 0; k < keys.length; k++) if (guesses[k] > 0 && this.keys[guesses[k] - 1] !== keys[k]) guesses[k] = 0;
    for (let k = 0; k < keys.length; k++) {
      const key = keys[k];
      if (guesses[k] > 0) numbers[start + k] = guesses[k] - 1;
      else
        numbers[start + k] = isShortText(key)
          ? this.numberOfHashed(key, numbers[start + k], table)
          : this.numberOf(key);
    }
  }

  private numberOfHashed(key: string, hash: number, table: WordTable): number {
    const { slots } = table;
    for (
      let slot = table.search(hash, table.firstSlot(hash));
      slots[slot + 1] !== 0;
      slot = table.search(hash, slot + 2)
    )
      if (this.keys[slots[slot + 1] - 1] === key) return slots[slot + 1] - 1;
    table.add(hash, this.keys.length);
    return this.keys.push(key) - 1;
  }

  private numberOfInteger(key: number): number {
    const { integers } = this;
    const entry = integers.slots[integers.search(key, integers.firstSlot(key)) + 1];
    if (entry !== 0) return entry - 1;
    integers.add(key, this.keys.length);
    return this.keys.push(key) - 1;
  }

  private numberOfSmall(key: number): number {
    if (key >= this.direct.length) this.direct = grow(this.direct, key + 1);
    if (this.direct[key] === 0) this.direct[key] = this.keys.push(key);
    return this.direct[key] - 1;
  }

  private addText(key: string): number {
    const number = this.add(this.primitives, key, key);
    if (isShortText(key) && ++this.shortTextCount === CACHED_KEYS) {
      const table = new WordTable();
      for (const [n, known] of this.keys.entries()) if (isShortText(known)) table.add(hashOf(known), n);
      this.shortTexts = table;
    }
    return number;
  }

  private add<Entry>(numbers: LargeMap<Entry>, entry: Entry, key: unknown): number {
    numbers.add(entry, this.keys.length);
    return this.keys.push(key) - 1;
  }
}

/** A Map's table has this much for each entry that it has room for, and doubles at each power of two. */
const MAP_ENTRY_BYTES = 28;
const KEYS_PER_LOOK = 2 ** 12;

/** A Map tells equal arrays apart, so the first of the keys that are equal stands for them all. */
export function toMap<K, V>(pairs: readonly (readonly [K, V])[]): Map<K, V> {
  const index = new KeyIndex();
  const map = new Map<K, V>();
  let nextLook = KEYS_PER_LOOK;
  for (const [key, value] of pairs) {
    const first = index.keys[index.numberOf(key)] as K;
    if (index.keys.length > MAX_MAP_SIZE)
      throw new PairqlError("LIMIT", `A Map cannot hold over ${MAX_MAP_SIZE} keys. Use collect, or loop over the RDD`);
    if (index.keys.length > nextLook) {
      const { size } = map;
      const growth = size * (GROWTH_PER_ITEM + ((size & (size - 1)) === 0 ? 2 * MAP_ENTRY_BYTES : 0));
      if (!fitsHeap(MAP_ENTRY_BYTES * size, growth)) throw heapIsFull("The Map", STREAM_ITEMS);
      nextLook += KEYS_PER_LOOK;
    }
    map.set(first, value);
  }
  return map;
}
