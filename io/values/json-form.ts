/** Decides whether an object that has `toJSON` is read by that, or by its fields. */

import { PairqlError } from "../../core/errors.ts";
import { hasFields, hasJson, isRecord, perClass, type WithJson } from "../../runtime/hash/objects/instances.ts";
import { classOf, describeValue } from "../../runtime/hash/objects/keys.ts";

/** Node's Buffer too, although it has `toJSON`. */
export const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && classOf(value) === "Uint8Array";

export const toJson = (value: unknown): unknown => (hasJson(value) && !isBytes(value) ? value.toJSON() : value);

/** What a JSON column holds for a value. A string is taken for JSON already. */
export function jsonText(value: unknown): string {
  if (typeof value === "string") return value;
  try {
    const isSafe = (part: unknown) => typeof part === "bigint" && Number.isSafeInteger(Number(part));
    const text =
      typeof value === "bigint" ? `${value}` : JSON.stringify(value, (_, part) => (isSafe(part) ? Number(part) : part));
    if (text !== undefined) return text;
  } catch (cause) {
    throw new PairqlError("TYPE", `${describeValue(value)} cannot be written as JSON: ${(cause as Error)?.message}`, {
      cause,
    });
  }
  throw new PairqlError("TYPE", `${describeValue(value)} cannot be written as JSON`);
}

/** The convention for private fields that is older than `#`, as in Luxon, Moment and Day.js. */
const isInternal = (name: string): boolean => name[0] === "_" || name[0] === "$";

function hasNoSqlType(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return typeof value === "function" || typeof value === "symbol";
  return /^(Uint8Array|ArrayBuffer|(Weak)?(Map|Set))$/.test(classOf(value));
}

/** Whether `toJSON` reads more than the fields. If so it fails on a copy that has only those, or gives something else. */
function readsPrivateState(object: WithJson): boolean {
  const textOf = (source: object): string | undefined => {
    try {
      return JSON.stringify(object.toJSON.call(source), (_, part) => (typeof part === "bigint" ? `${part}` : part));
    } catch {
      return undefined;
    }
  };
  const fields = Object.getOwnPropertyDescriptors(Object.fromEntries(Object.entries(object)));
  return textOf(object) !== textOf(Object.create(Object.getPrototypeOf(object), fields));
}

function standsForScalar(object: WithJson): boolean {
  try {
    return Object.keys(object).some(isInternal) && !isRecord(object.toJSON());
  } catch {
    return false;
  }
}

/**
 * Gives a function from a value to what is read in its place. Public fields come before `toJSON`, which often leaves
 * some out or turns Dates into text. A row keeps its fields where `toJSON` gives no object.
 */
export function jsonForms(areRows = false): (value: unknown) => unknown {
  const hidesState = perClass((object) => readsPrivateState(object as WithJson) || standsForScalar(object as WithJson));
  return (value) => {
    if (!hasJson(value) || isBytes(value)) return value;
    if (!isRecord(value) || !hasFields(value) || Object.values(value).some(hasNoSqlType)) return value.toJSON();
    if (!hidesState(value)) return value;
    const json = value.toJSON();
    if (isRecord(json)) return json === value ? value : { ...value, ...json, ...value };
    return areRows ? value : json;
  };
}
