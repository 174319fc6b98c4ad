/** Finds the SQL type of a column of JS values. Every value has a say, so no late row is ever misread. */
import { fitsType } from "../../core/exact.ts";
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type Exact,
  HUGEINT,
  listOf,
  NULL,
  type SqlType,
  structOf,
  TIMESTAMP,
  VARCHAR,
} from "../../core/types.ts";
import { ExactBuilder, fromSafeIntegers } from "../../runtime/vector/exact.ts";
import {
  booleanVector,
  floatVector,
  int32Vector,
  listVector,
  structVector,
  type Validity,
  type Vector,
} from "../../runtime/vector/vector.ts";
import type { Collected } from "./column.ts";
import { classOf, describe, faultAt, itemPlace, memberPlace, type Place } from "./place.ts";
import { encodeStrings } from "./strings.ts";
import { transpose } from "./transpose.ts";
import { isTypedArray } from "./typed-array.ts";

export interface TypedColumn {
  readonly type: SqlType;
  readonly vector: Vector;
}

type Family = "null" | "number" | "string" | "boolean" | "date" | "list" | "struct" | "other";

const MAX_DEPTH = 64;

/** The type that holds all the values, and a vector of them. `undefined` is NULL. */
export function inferColumn(name: string, values: Collected): TypedColumn {
  return inferValues(values, { path: name, depth: 0, rowOf: (row) => row });
}

export function inferValues(values: Collected, place: Place): TypedColumn {
  if (!isList(values)) {
    if (values.kind === "float") return doubleColumn(values.values, values.valid);
    return { type: values.kind === "text" ? VARCHAR : BIGINT, vector: values };
  }
  const { family, first, valid } = survey(values, place);
  if (family === "list" || family === "struct") checkNesting(values[first], place, first);
  switch (family) {
    case "number":
      return numberColumn(values as readonly Exact[], valid, place);
    case "string":
      return { type: VARCHAR, vector: encodeStrings(values as readonly string[], valid) };
    case "boolean":
      return booleanColumn(values, valid);
    case "date":
      return timestampColumn(values as readonly Date[], valid, place);
    case "list":
      return listColumn(values as readonly ArrayLike<unknown>[], valid, place);
    case "struct":
      return structColumn(values, valid, place);
    default:
      return { type: NULL, vector: int32Vector(new Int32Array(values.length), valid, 0, 0) };
  }
}

const isList = (values: Collected): values is readonly unknown[] => Array.isArray(values);

function familyOf(value: unknown): Family {
  if (typeof value === "number") return "number";
  if (typeof value === "string") return "string";
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint") return "number";
  if (value instanceof Date) return "date";
  if (Array.isArray(value)) return "list";
  if (Object.getPrototypeOf(value) === Object.prototype) return "struct";
  const name = classOf(value);
  // Bytes are a BLOB, which a list of small numbers would only pretend to be.
  if (isTypedArray(value)) return name === "Uint8Array" ? "other" : "list";
  return name === "Date" ? "date" : name === "Object" ? "struct" : "other";
}

/** Finds the NULLs, and the one family that all other values belong to. */
function survey(values: readonly unknown[], place: Place): { family: Family; first: number; valid: Validity } {
  let family: Family = "null";
  let first = 0;
  let valid: Validity = null;
  for (let i = 0; i < values.length; i++) {
    if (family === "string" && typeof values[i] === "string") continue;
    const found = familyOf(values[i]);
    if (found === "null") {
      valid ??= new Uint8Array(values.length).fill(1);
      valid[i] = 0;
    } else if (found !== family) {
      if (found === "other") throw faultAt(place, i, `${describe(values[i])}, which has no SQL type`);
      if (family !== "null")
        throw faultAt(place, i, `${describe(values[i])} after ${describe(values[first])}. Give all values one type`);
      family = found;
      first = i;
    }
  }
  return { family, first, valid };
}

/** One value a level is enough: a cycle goes on for ever, so it soon comes first at some level. */
function checkNesting(value: unknown, place: Place, index: number): void {
  const open = new Set<unknown>();
  const visit = (inner: unknown): void => {
    if (typeof inner !== "object" || inner === null || ArrayBuffer.isView(inner)) return;
    if (open.has(inner)) throw faultAt(place, index, "a value that contains itself");
    if (place.depth + open.size >= MAX_DEPTH)
      throw faultAt(place, index, `a value nested over ${MAX_DEPTH} levels deep`, "LIMIT");
    open.add(inner);
    for (const member of Object.values(inner)) visit(member);
    open.delete(inner);
  };
  visit(value);
}

/** Integers are BIGINT however small, so that arithmetic on them has room. Their layout is still narrow. */
function doubleColumn(doubles: Float64Array, valid: Validity): TypedColumn {
  for (let i = 0; i < doubles.length; i++)
    if (!Number.isSafeInteger(doubles[i])) return { type: DOUBLE, vector: floatVector(doubles, valid) };
  // Adding zero turns -0 into 0.
  for (let i = 0; i < doubles.length; i++) doubles[i] += 0;
  return { type: BIGINT, vector: fromSafeIntegers(doubles, valid) };
}

function numberColumn(values: readonly Exact[], valid: Validity, place: Place): TypedColumn {
  const doubles = new Float64Array(values.length);
  let hasWide = false;
  for (let i = 0; i < doubles.length; i++) {
    const value = values[i];
    if (typeof value === "number") doubles[i] = value;
    else if (typeof value === "bigint") {
      doubles[i] = Number(value);
      hasWide ||= !Number.isSafeInteger(doubles[i]);
    }
  }
  const isWide = hasWide && !values.some((value) => typeof value === "number" && !Number.isSafeInteger(value));
  return isWide ? wideColumn(values, valid, place) : doubleColumn(doubles, valid);
}

function wideColumn(values: readonly Exact[], valid: Validity, place: Place): TypedColumn {
  const builder = new ExactBuilder(values.length);
  let type = BIGINT;
  for (let i = 0; i < values.length; i++) {
    const value = values[i] ?? 0;
    if (!fitsType(value, type)) type = HUGEINT;
    if (!fitsType(value, type)) throw faultAt(place, i, "an integer of more than 128 bits");
    builder.set(i, value);
  }
  return { type, vector: builder.finish(valid) };
}

function booleanColumn(values: readonly unknown[], valid: Validity): TypedColumn {
  const bits = new Int32Array(values.length);
  for (let i = 0; i < bits.length; i++) bits[i] = values[i] === true ? 1 : 0;
  return { type: BOOLEAN, vector: booleanVector(bits, valid) };
}

function timestampColumn(values: readonly Date[], valid: Validity, place: Place): TypedColumn {
  const builder = new ExactBuilder(values.length);
  for (let i = 0; i < values.length; i++) {
    const millis = values[i]?.getTime() ?? 0;
    if (Number.isNaN(millis)) throw faultAt(place, i, "an invalid Date");
    builder.set(i, Number.isSafeInteger(millis * 1000) ? millis * 1000 : BigInt(millis) * 1000n);
  }
  return { type: TIMESTAMP, vector: builder.finish(valid) };
}

function listColumn(lists: readonly ArrayLike<unknown>[], valid: Validity, place: Place): TypedColumn {
  const offsets = new Int32Array(lists.length + 1);
  for (let i = 0; i < lists.length; i++) offsets[i + 1] = offsets[i] + (lists[i]?.length ?? 0);
  const items = new Array<unknown>(offsets[lists.length]);
  for (let i = 0; i < lists.length; i++) {
    for (let to = offsets[i], from = 0; to < offsets[i + 1]; to++) items[to] = lists[i][from++];
  }
  const { type, vector } = inferValues(items, itemPlace(place, offsets));
  return { type: listOf(type), vector: listVector(offsets, valid, vector) };
}

function structColumn(objects: readonly unknown[], valid: Validity, place: Place): TypedColumn {
  const members = [...transpose(objects)].map(([name, values]) => ({
    name,
    ...inferValues(values, memberPlace(place, name)),
  }));
  const vectors = members.map((member) => member.vector);
  return {
    type: structOf(members.map(({ name, type }) => ({ name, type }))),
    vector: structVector(objects.length, valid, vectors),
  };
}
