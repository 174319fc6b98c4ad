/** Finds the SQL type of a column of JS values. Every value has a say, so no late row is ever misread. */
import { PairqlError } from "../../core/errors.ts";
import { fitsType, isHeldBy } from "../../core/exact.ts";
import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DOUBLE,
  type Exact,
  HUGEINT,
  INSTANT,
  isFloat,
  listOf,
  NULL,
  structOf,
  VARCHAR,
} from "../../core/types.ts";
import { handled } from "../../runtime/functions/user/promises.ts";
import { gettersOf, hasJson, isOpaque, NOTHING_TO_READ } from "../../runtime/hash/objects/instances.ts";
import { classOf, describeValue } from "../../runtime/hash/objects/keys.ts";
import { clearBit, fullBitmap } from "../../runtime/vector/bitmap.ts";
import { ExactBuilder, fromSafeIntegers } from "../../runtime/vector/exact.ts";
import { TextVectorBuilder } from "../../runtime/vector/text-builder.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import {
  booleanVector,
  floatVector,
  int32Vector,
  isText,
  listVector,
  structVector,
  type Validity,
} from "../../runtime/vector/vector.ts";
import type { TypedColumn } from "../formats/table.ts";
import { isTypedArray } from "../formats/typed-array.ts";
import type { Collected } from "./column.ts";
import { type Getter, gettersIn, isPlain, memberOf } from "./getters.ts";
import { isBytes, jsonForms, jsonText, toJson } from "./json-form.ts";
import { describe, faultAt, itemPlace, memberPlace, type Place, readEach } from "./place.ts";
import { encodeStrings } from "./strings.ts";
import { transpose } from "./transpose.ts";

type Family = "null" | "number" | "string" | "boolean" | "date" | "bytes" | "list" | "struct" | "json" | "other";

const MAX_DEPTH = 64;

/** The type that holds all the values, and a vector of them. `undefined` is NULL. */
export function inferValues(values: Collected, place: Place, mayUseJson = true): TypedColumn {
  if (place.type?.kind === "JSON") return jsonColumn(values, place);
  if (!isList(values)) {
    if (values.kind === "float") return doubleColumn(values.values, values.valid, place);
    return { type: isText(values) ? VARCHAR : BIGINT, vector: values };
  }
  const { family, first, valid } = findFamily(values, place, mayUseJson);
  if (family === "json") {
    const takesNoFields = place.type && place.type.kind !== "STRUCT" && place.type.kind !== "NULL";
    return inferValues(readEach(values, place, takesNoFields ? toJson : jsonForms()), place, false);
  }
  if (family === "list" || family === "struct") checkNesting(values[first], place, first);
  switch (family) {
    case "number":
      return numberColumn(values as readonly Exact[], valid, place);
    case "string":
      return { type: VARCHAR, vector: encodeStrings(values as readonly string[], valid, place) };
    case "boolean":
      return booleanColumn(values, valid);
    case "date":
      return timestampColumn(values as readonly Date[], valid, place);
    case "bytes":
      return blobColumn(values as readonly (Uint8Array | null)[], valid);
    case "list":
      return listColumn(values as readonly ArrayLike<unknown>[], valid, place);
    case "struct":
      return structColumn(values, valid, place);
    default:
      return { type: NULL, vector: int32Vector(new Int32Array(values.length), valid, 0, 0) };
  }
}

const isList = (values: Collected): values is readonly unknown[] => Array.isArray(values);

function familyOf(value: unknown, mayUseJson: boolean): Family {
  if (typeof value === "number") return "number";
  if (typeof value === "string") return "string";
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint") return "number";
  if (value instanceof Date) return "date";
  if (Array.isArray(value)) return "list";
  if (isBytes(value)) return "bytes";
  if (mayUseJson && hasJson(value)) return "json";
  if (isPlain(value)) return "struct";
  const name = classOf(value);
  if (isTypedArray(value)) return "list";
  return name === "Date" ? "date" : name === "Object" ? "struct" : "other";
}

/** Finds the NULLs, and the one family that all other values belong to. It stops at a value that has `toJSON`. */
function findFamily(
  values: readonly unknown[],
  place: Place,
  mayUseJson: boolean,
): { family: Family; first: number; valid: Validity } {
  let family: Family = "null";
  let first = 0;
  let valid: Validity = null;
  for (let i = 0; i < values.length; i++) {
    if (family === "string" && typeof values[i] === "string") continue;
    const found = familyOf(values[i], mayUseJson);
    if (found === "null") {
      valid ??= fullBitmap(values.length);
      clearBit(valid, i);
    } else if (found !== family) {
      if (found === "json") return { family: found, first: i, valid };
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
  const formOf = jsonForms();
  const visit = (inner: unknown): void => {
    if (typeof inner !== "object" || inner === null || ArrayBuffer.isView(inner)) return;
    if (open.has(inner)) throw faultAt(place, index, "a value that contains itself");
    if (place.depth + open.size >= MAX_DEPTH)
      throw faultAt(place, index, `a value nested over ${MAX_DEPTH} levels deep`, "LIMIT");
    open.add(inner);
    for (const member of partsOf(inner, formOf)) visit(member);
    open.delete(inner);
  };
  visit(value);
}

/** What must be read of a value. If the user's code throws, that is reported when its turn comes. */
function partsOf(value: object, formOf: (value: unknown) => unknown): unknown[] {
  try {
    const form = formOf(value);
    if (typeof form !== "object" || form === null) return [];
    return classOf(form) === "Object" && isOpaque(form)
      ? gettersOf(form).map((name) => memberOf(form, name))
      : Object.values(form);
  } catch {
    return [];
  }
}

/** Integers are BIGINT however small, so that arithmetic on them has room. Their layout is still narrow. */
function doubleColumn(doubles: Float64Array, valid: Validity, place: Place): TypedColumn {
  if (place.type && isFloat(place.type) && doubles.some((value) => Object.is(value, -0)))
    return { type: DOUBLE, vector: floatVector(doubles, valid) };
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
  if (!hasWide) return doubleColumn(doubles, valid, place);
  const double = values.find((value) => typeof value === "number" && !Number.isSafeInteger(value));
  if (double === undefined) return wideColumn(values, valid, place);
  const rounded = values.findIndex((value) => typeof value === "bigint" && !isHeldBy(Number(value), value));
  if (rounded < 0) return doubleColumn(doubles, valid, place);
  throw faultAt(place, rounded, `${describeValue(values[rounded])} beside ${double}, and a DOUBLE would round it`);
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
  return { type: INSTANT, vector: builder.finish(valid) };
}

function blobColumn(values: readonly (Uint8Array | null)[], valid: Validity): TypedColumn {
  const builder = new TextVectorBuilder(values.length);
  for (const [row, bytes] of values.entries()) if (bytes) builder.set(row, bytes, 0, bytes.length);
  return { type: BLOB, vector: builder.finish(values.length, valid) };
}

/** As text, which the cast to JSON then checks. */
function jsonColumn(values: Collected, place: Place): TypedColumn {
  const given = isList(values) ? values : Array.from({ length: values.length }, (_, row) => valueAt(values, row));
  const texts = readEach(given, place, (value) => (value === null || value === undefined ? null : jsonText(value)));
  return inferValues(texts, { ...place, type: VARCHAR });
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
  const members = [...inferMembers(objects, place)].map(([name, column]) => ({ name, ...column }));
  const vectors = members.map((member) => member.vector);
  return {
    type: structOf(members.map(({ name, type }) => ({ name, type }))),
    vector: structVector(objects.length, valid, vectors),
  };
}

/** A column for each of the objects' fields, and then for each getter. */
export function inferMembers(objects: readonly unknown[], place: Place): Map<string, TypedColumn> {
  const { fields, arePlain } = transpose(objects);
  const getters = arePlain ? new Map<string, Getter>() : gettersIn(objects);
  if (!arePlain) refuseOpaque(objects, getters, place);
  const members = new Map<string, TypedColumn>();
  for (const [name, values] of fields) {
    const at = memberPlace(place, name);
    members.set(name, getters.has(name) ? getterColumn(objects, name, at) : inferValues(values, at));
  }
  const isAppended = place.type?.kind === "STRUCT";
  // As a row's getters cannot add columns, those that the table lacks are passed over, unless nothing would be left.
  const hasColumns =
    place.depth < 0 && [...fields.keys(), ...getters.keys()].some((name) => memberPlace(place, name).type);
  for (const [name, getter] of getters) {
    if (fields.has(name)) continue;
    const at = memberPlace(place, name);
    if (isAppended && !at.type && (getter.isOptional || hasColumns)) continue;
    const column =
      getter.isOptional && !at.type ? optionalColumn(objects, name, getter, at) : getterColumn(objects, name, at);
    if (column) members.set(name, column);
  }
  return members;
}

/** Objects of which nothing can be read would all be one empty struct. */
function refuseOpaque(objects: readonly unknown[], getters: ReadonlyMap<string, Getter>, place: Place): void {
  const names = [...getters.keys()];
  const index = objects.findIndex(
    (object) => object && isOpaque(object) && !names.some((name) => name in (object as object)),
  );
  if (index >= 0) throw faultAt(place, index, `${describeValue(objects[index])}, ${NOTHING_TO_READ}`);
}

function getterColumn(objects: readonly unknown[], name: string, place: Place): TypedColumn {
  const read = (object: unknown) => (object ? handled(memberOf(object, name)) : null);
  return inferValues(readEach(objects, place, read), place);
}

/** Nothing for a getter that throws, gives bytes or has no SQL type, or leads back to its own class and so may never end. */
function optionalColumn(
  objects: readonly unknown[],
  name: string,
  getter: Getter,
  place: Place,
): TypedColumn | undefined {
  const prototypes = getter.instances.map((instance) => Object.getPrototypeOf(instance));
  const { owners = [] } = place;
  if (prototypes.some((prototype) => owners.includes(prototype)))
    throw new PairqlError("TYPE", "A getter is recursive");
  try {
    const column = getterColumn(objects, name, { ...place, owners: [...owners, ...prototypes] });
    return column.type.kind === "BLOB" ? undefined : column;
  } catch (error) {
    if (error instanceof PairqlError) return undefined;
    throw error;
  }
}
