/**
 * The functions that operations are defined with. Every thread has them, so unlike closures they do not tie a stage
 * to the calling thread. Some take a user's function or value first, which `partial` supplies.
 */

import { asPair, keyText } from "../../hash/objects/keys.ts";
import { arrayOf } from "../../memory/array-builder.ts";
import { compareKeys } from "../../sort/object-order.ts";
import type { WeightedKey } from "../../sort/range-sampling.ts";
import { mix } from "../../vector/hash.ts";
import { copyOf } from "./cloning.ts";
import { notPromise } from "./promises.ts";

export const identity = <T>(item: T): T => item;
export const callWith = (fn: (...args: unknown[]) => unknown, ...args: unknown[]): unknown => fn(...args);
export const keyOf = <K>(pair: readonly [K, unknown]): K => asPair(pair)[0] as K;
export const valueOfPair = <V>(pair: readonly [unknown, V]): V => asPair(pair)[1] as V;
export const withKey = <T, K>(keyFor: (item: T) => K, item: T): [K, T] => [notPromise(keyFor(item)), item];
export const asKey = <T>(item: T): [T, null] => [item, null];
export const toPair = <T, K, V>(fn: (item: T) => readonly [K, V], item: T): [K, V] =>
  asPair(notPromise(fn(item))) as [K, V];

export const withCountOfOne = <T>(item: T): [T, number] => [item, 1];
export const one = (): number => 1;
export const add = (a: number, b: number): number => a + b;
export const increment = (count: number): number => count + 1;

export const freshCopy = <U>(zero: U): U => copyOf(zero);
export const startFrom = <U, V>(zero: U, op: (sum: U, value: V) => U, value: V): U => op(copyOf(zero), value);

export const singletonList = <V>(value: V): V[] => [value];

export function append<V>(list: V[], value: V): V[] {
  list.push(value);
  return list;
}

export const concatenate = <V>(list: V[], more: V[]): V[] => list.concat(more);

export const hasKey = (text: string, pair: unknown): boolean => keyText(asPair(pair)[0]) === text;

export function hasKeyBetween(lower: unknown, upper: unknown, pair: unknown): boolean {
  const [key] = asPair(pair);
  return compareKeys(lower, key) <= 0 && compareKeys(key, upper) <= 0;
}

type Sides<V, W> = readonly [left: readonly V[], right: readonly W[]];

export function innerPairs<V, W>([left, right]: Sides<V, W>): [V, W][] {
  const pairs: [V, W][] = [];
  for (const v of left) for (const w of right) pairs.push([v, w]);
  return pairs;
}

const orNull = <V>(values: readonly V[]): readonly (V | null)[] => (values.length > 0 ? values : [null]);

export const leftPairs = <V, W>([left, right]: Sides<V, W>) => innerPairs([left, orNull(right)]);
export const rightPairs = <V, W>([left, right]: Sides<V, W>) => innerPairs([orNull(left), right]);
export const fullPairs = <V, W>([left, right]: Sides<V, W>) => innerPairs([orNull(left), orNull(right)]);
export const unmatched = <V, W>([left, right]: Sides<V, W>): readonly V[] => (right.length > 0 ? [] : left);

export const withoutIndex = <T, U>(fn: (...sides: T[]) => U, _index: number, ...sides: T[]): U => fn(...sides);
export const asOneArray = <T>(items: Iterable<T>): T[][] => [arrayOf(items, "A partition", "Use more partitions")];

/** Round-robin keys. Each partition starts at another, so that short ones spread out too. */
export function* withTurns<T>(index: number, items: Iterable<T>): Iterable<[number, T]> {
  let turn = index;
  for (const item of items) yield [turn++, item];
}

/** A reservoir sample, which holds no more than it gives. It picks by a hash, so that every run picks the same. */
export function sampleKeys(size: number, items: Iterable<unknown>): WeightedKey[] {
  const sample: unknown[] = [];
  let count = 0;
  for (const item of items) {
    const slot = count < size ? count : Math.floor(((mix(count) >>> 0) / 2 ** 32) * (count + 1));
    if (slot < size) sample[slot] = item;
    count++;
  }
  return sample.map((pair) => [asPair(pair)[0], count / sample.length]);
}
