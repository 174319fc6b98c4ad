/** Keys are JavaScript values that compare by content. */
import { PairqlError } from "../../../core/errors.ts";

export type Pair = readonly [key: unknown, value: unknown];

/** The built-in class of a value. Unlike `instanceof`, it also knows values from another realm. */
export const classOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
export const isDate = (value: object): value is Date => classOf(value) === "Date";

/** Also true for one from another realm, whose `Object.prototype` is another object. */
export function isPlainObject(value: object): value is Record<string, unknown> {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export const isList = (value: object): value is readonly unknown[] =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);

const MAX_KEY_DEPTH = 200;

/** Text that two keys share exactly when they are equal. It reads as JavaScript, so errors can show it. */
export function keyText(key: unknown, depth = 0): string {
  if (typeof key === "string") return JSON.stringify(key);
  if (typeof key === "bigint") return `${key}n`;
  if (typeof key === "function" || typeof key === "symbol") throw notAKey(key);
  if (typeof key !== "object" || key === null) return String(key);
  if (depth > MAX_KEY_DEPTH) throw new PairqlError("TYPE", "A key contains itself, or is nested too deeply");
  if (isList(key)) {
    let text = "[";
    for (let i = 0; i < key.length; i++) text += (i > 0 ? "," : "") + keyText(key[i], depth + 1);
    return `${text}]`;
  }
  if (isDate(key)) return `Date(${key.getTime()})`;
  if (!isPlainObject(key)) throw notAKey(key);
  const names = Object.keys(key).sort();
  if (names.length === 0) refuseHidden(key);
  return `{${names.map((name) => `${JSON.stringify(name)}:${keyText(key[name], depth + 1)}`).join(",")}}`;
}

/** For an object without fields. One that has only symbols would equal every other such object. */
export function refuseHidden(key: object): void {
  if (Reflect.ownKeys(key).length > 0)
    throw new PairqlError("TYPE", "A key must not be an object whose properties are all symbols or not enumerable");
}

/** Other objects can hide what tells them apart, as private fields do. */
export function notAKey(key: unknown): PairqlError {
  return new PairqlError(
    "TYPE",
    `A key must be a primitive, a Date, or an array or plain object of those, not ${describeValue(key)}`,
  );
}

const MAX_SHOWN = 80;
export const shorten = (text: string): string => (text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text);

/** Any value, for a message. */
export function describeValue(value: unknown): string {
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  if (typeof value !== "object" || value === null) return shorten(keyText(value));
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return isPlainObject(value) ? "an object" : `an instance of ${value.constructor?.name}`;
}

/** Java's `hashCode` for 32-bit integers and strings, so that those land in the partitions that Spark picks. */
export function hashKey(key: unknown): number {
  if (typeof key === "number" && (key | 0) === key) return key | 0;
  if (key === null) return 0;
  const text = typeof key === "string" ? key : keyText(key);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

export function hashPartition(key: unknown, numPartitions: number): number {
  const remainder = hashKey(key) % numPartitions;
  return remainder < 0 ? remainder + numPartitions : Math.abs(remainder);
}

export function asPair(item: unknown): Pair {
  if (Array.isArray(item) && item.length === 2) return item as unknown as Pair;
  throw new PairqlError("TYPE", `Expected a [key, value] pair, not ${describeValue(item)}`);
}
