/** What can be seen of an object from outside: its fields, its getters and its `toJSON`. */
import { classOf, isDate, isList, isPlainObject } from "./keys.ts";

/** Fields are own, enumerable and named by strings: what `Object.keys` lists and a structured clone keeps. */
export function hasFields(object: object): boolean {
  // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes exactly this form free inside `for…in`
  for (const key in object) if (Object.prototype.hasOwnProperty.call(object, key)) return true;
  return false;
}

/** Whether it has no fields and yet is not `{}`: whatever it holds is private, or under symbols. */
export const isOpaque = (object: object): boolean =>
  !hasFields(object) && (!isPlainObject(object) || Reflect.ownKeys(object).length > 0);

export const NOTHING_TO_READ = "which has no public fields, getters or toJSON";

/** The names of the getters that it inherits, and of inherited values that `for…in` would list. */
export function gettersOf(object: object): string[] {
  const seen = new Set<string>();
  const getters: string[] = [];
  // The chain ends at `Object.prototype`, which may be another realm's.
  for (
    let on = Object.getPrototypeOf(object);
    on && !Object.hasOwn(on, "isPrototypeOf");
    on = Object.getPrototypeOf(on)
  ) {
    for (const [name, { get, enumerable, value }] of Object.entries(Object.getOwnPropertyDescriptors(on))) {
      if (!seen.has(name) && (get || (enumerable && typeof value !== "function"))) getters.push(name);
      seen.add(name);
    }
  }
  return getters;
}

export type WithJson = { toJSON(): unknown };

/** A Date and a Buffer have one too, but are more than the text or the numbers that it gives. */
export const hasJson = (value: unknown): value is WithJson =>
  typeof value === "object" &&
  typeof (value as Partial<WithJson> | null)?.toJSON === "function" &&
  !(value instanceof Date || isList(value as object) || isDate(value as object));

/** A plain object or an instance of an ordinary class, as opposed to a Map, an Error or the like. */
export const isRecord = (value: unknown): value is Record<string, unknown> => classOf(value as object) === "Object";

/** Computes something about a class once, from the first of its instances that comes. */
export function perClass<T>(compute: (instance: object) => T): (instance: object) => T {
  const known = new Map<unknown, T>();
  return (instance) => {
    const prototype = Object.getPrototypeOf(instance);
    if (!known.has(prototype)) known.set(prototype, compute(instance));
    return known.get(prototype) as T;
  };
}
