import { classOf, isDate, isPlainObject } from "./keys.ts";

/** A deep copy that keeps classes. An instance with a `clone` method copies itself, as one with private fields must. */
export function copyOf<T>(value: T, copies?: Map<object, object>): T {
  if (typeof value !== "object" || value === null) return value;
  if (copies?.has(value)) return copies.get(value) as T;
  if (!isPlainObject(value) && "clone" in value && typeof value.clone === "function") return value.clone();
  const copy = shellOf(value);
  const prototype = Object.getPrototypeOf(value);
  if (Object.getPrototypeOf(copy) !== prototype) Object.setPrototypeOf(copy, prototype);
  if (!ArrayBuffer.isView(value)) fill(copy, value, (copies ?? new Map()).set(value, copy));
  return copy as T;
}

/** An object of the same built-in kind, with no members yet. */
function shellOf(value: object): object {
  if (Array.isArray(value)) return new Array(value.length);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (isDate(value) || ArrayBuffer.isView(value) || value instanceof ArrayBuffer || value instanceof RegExp)
    return structuredClone(value);
  return Object.create(Object.getPrototypeOf(value));
}

function fill(copy: object, original: object, copies: Map<object, object>): void {
  if (original instanceof Map)
    for (const [key, value] of original) Map.prototype.set.call(copy, copyOf(key, copies), copyOf(value, copies));
  if (original instanceof Set) for (const value of original) Set.prototype.add.call(copy, copyOf(value, copies));
  for (const name of Reflect.ownKeys(original)) {
    if (Object.hasOwn(copy, name)) continue;
    const property = Object.getOwnPropertyDescriptor(original, name) as PropertyDescriptor;
    // The copy of a frozen zero is still there to be changed.
    const open = "value" in property ? { value: copyOf(property.value, copies), writable: true } : {};
    Object.defineProperty(copy, name, { ...property, ...open, configurable: true });
  }
}

/** Whether another thread would get the same value: a structured clone has no functions, and forgets classes. */
export function survivesCloning(value: unknown): boolean {
  const parts = new Set([value]);
  for (const part of parts) {
    if (typeof part === "function" || typeof part === "symbol") return false;
    if (typeof part !== "object" || part === null) continue;
    if (!isPlainObject(part) && !isBuiltIn(part)) return false;
    if (ArrayBuffer.isView(part)) continue;
    for (const member of part instanceof Map || part instanceof Set ? part : Object.values(part)) parts.add(member);
  }
  return true;
}

/** An array, a Map, a typed array or the like, and no subclass of one. */
function isBuiltIn(value: object): boolean {
  const name = classOf(value);
  return name !== "Object" && name === value.constructor?.name;
}
