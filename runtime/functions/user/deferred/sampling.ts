/** Seeded samples. Each partition draws from a sequence of its own, so no thread or retry changes what is picked. */
import { PairqlError } from "../../../../core/errors.ts";
import { asPair, keyText, shorten } from "../../../hash/objects/keys.ts";
import { mix } from "../../../vector/hash.ts";

const WARM_UP = 8;
const NONE: readonly unknown[] = [];

/** Numbers from 0 up to 1, of 53 bits each. The generator is SFC32. */
export function randomSequence(seed: number, partition: number): () => number {
  let [a, b, c, counter] = [mix(seed | 0), mix(Math.floor(seed / 2 ** 32) | 0), mix(partition), 1];
  function word(): number {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result >>> 0;
  }
  const random = () => (word() * 2 ** 21 + (word() >>> 11)) / 2 ** 53;
  for (let i = 0; i < WARM_UP; i++) random();
  return random;
}

/** One for all items, or one for each key, under the key's text. */
export type Fractions = number | ReadonlyMap<string, number>;

function fractionFor(item: unknown, fractions: Fractions): number {
  if (typeof fractions === "number") return fractions;
  const key = keyText(asPair(item)[0]);
  const fraction = fractions.get(key);
  if (fraction === undefined) throw new PairqlError("EXECUTION", `There is no fraction for the key ${shorten(key)}`);
  return fraction;
}

/** From an item to its copies in the sample. */
export function sampler(withReplacement: boolean, fractions: Fractions, seed: number, partition: number) {
  const random = randomSequence(seed, partition);
  if (!withReplacement) return (item: unknown) => (random() < fractionFor(item, fractions) ? [item] : NONE);
  // A Poisson process along a line, on which each item takes a stretch as long as its fraction.
  const gap = () => -Math.log(1 - random());
  let next = gap();
  function* copies(item: unknown): Iterable<unknown> {
    for (; next < 0; next += gap()) yield item;
  }
  return (item: unknown) => {
    next -= fractionFor(item, fractions);
    return next < 0 ? copies(item) : NONE;
  };
}

/** A test that passes where the item's draw lies from `lower` up to `upper`. */
export function splitter(lower: number, upper: number, seed: number, partition: number) {
  const random = randomSequence(seed, partition);
  return () => {
    const draw = random();
    return lower <= draw && draw < upper;
  };
}

export function withRandomKey(seed: number, partition: number) {
  const random = randomSequence(seed, partition);
  return (item: unknown) => [random(), item];
}

/** `count` draws with replacement from `total` items. They need no more of those than `shuffled`, the start of a random order. */
export function withRepeats<T>(shuffled: readonly T[], total: number, count: number, seed: number): T[] {
  const random = randomSequence(seed, -1);
  let drawn = 0;
  return Array.from({ length: total > 0 ? count : 0 }, () => {
    const position = Math.floor(random() * total);
    return shuffled[position < drawn ? position : drawn++];
  });
}
