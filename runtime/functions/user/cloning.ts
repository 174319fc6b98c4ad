import { PairqlError } from "../../../core/errors.ts";
import { gettersOf, hasFields, hasJson, isOpaque, perClass } from "../../hash/objects/instances.ts";
import { classOf, describeValue, isDate, isPlainObject } from "../../hash/objects/keys.ts";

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
    if (isPlainObject(part) ? hasHiddenKeys(part) : !isBuiltIn(part)) return false;
    if (ArrayBuffer.isView(part)) continue;
    for (const member of part instanceof Map || part instanceof Set ? part : Object.values(part))
      if (typeof member !== "string" && typeof member !== "number") parts.add(member);
  }
  return true;
}

const hasHiddenKeys = (object: object): boolean => Object.getOwnPropertySymbols(object).length > 0 || isOpaque(object);

/** The classes whose content a structured clone keeps. A URL, for one, has a name of its own too, and comes out as {}. */
const CLONED = /^(\w*Array|(Shared)?ArrayBuffer|DataView|Map|Set|Date|RegExp|Error|Boolean|Number|String|BigInt)$/;

/** An array, a Map, a typed array or the like, and no subclass of one. */
function isBuiltIn(value: object): boolean {
  const name = classOf(value);
  if (name === "Error" && hasFields(value)) return false;
  return name === value.constructor?.name && (Array.isArray(value) || CLONED.test(name));
}

/** Small parts near the top are not remembered, which would cost more than meeting them again. */
const UNREMEMBERED = { depth: 4, members: 16 };
/** Well below what a Set can hold. */
const MAX_REMEMBERED = 2 ** 20;

/** The first object within the items that passes the test. Built-in collections are only looked into. */
function findObject(items: readonly unknown[], test: (object: object) => boolean): object | undefined {
  const seen = new Set<object>();
  const waiting: object[] = [];
  const visit = (part: unknown, depth: number): object | undefined => {
    if (typeof part !== "object" || part === null || ArrayBuffer.isView(part)) return undefined;
    if (depth > UNREMEMBERED.depth) return void (seen.has(part) || waiting.push(part));
    if (seen.size > 0 && seen.has(part)) return undefined;
    const isArray = Array.isArray(part);
    if (!isArray && test(part)) return part;
    const members = isArray ? part : part instanceof Map || part instanceof Set ? [...part] : Object.values(part);
    if (depth === UNREMEMBERED.depth || members.length > UNREMEMBERED.members) seen.add(part);
    for (let i = 0; i < members.length; i++) {
      const found = visit(members[i], depth + 1);
      if (found) return found;
    }
    return undefined;
  };
  for (const item of items) {
    let found = visit(item, 0);
    while (!found && waiting.length > 0) found = visit(waiting.pop(), UNREMEMBERED.depth);
    if (found) return found;
    if (seen.size > MAX_REMEMBERED) seen.clear();
  }
  return undefined;
}

/** Node's own classes that can be cloned, such as Blob, come out as what they were. */
function comesOutEmpty(object: object): boolean {
  if (!isOpaque(object) || CLONED.test(classOf(object))) return false;
  try {
    return classOf(object) === "Object" || classOf(structuredClone(object)) === "Object";
  } catch {
    return true;
  }
}

/** Whether a copy of these items would lack more than methods: private state, or what getters and `toJSON` give. */
export function losesStateInCloning(items: readonly unknown[]): boolean {
  const hasAccessors = perClass(
    (object) => !CLONED.test(classOf(object)) && (hasJson(object) || gettersOf(object).length > 0),
  );
  return (
    findObject(items, (object) => comesOutEmpty(object) || (object.constructor !== Object && hasAccessors(object))) !==
    undefined
  );
}

/** For items that have to be copied. */
export function refuseEmptyClones(items: readonly unknown[]): void {
  const lost = findObject(items, comesOutEmpty);
  if (!lost) return;
  const reason = `Items must be plain data to pass between threads, but ${describeValue(lost)} has no public fields to copy`;
  throw new PairqlError("TYPE", reason);
}
