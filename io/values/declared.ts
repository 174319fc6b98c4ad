/** JavaScript values as columns whose types the user has named. A value that does not fit its type is an error. */

import { blobOf } from "../../core/blob.ts";
import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError } from "../../core/errors.ts";
import { fitsType, isHeldBy } from "../../core/exact.ts";
import { type Exact, type Field, isInteger, type SqlType, typeName, VARCHAR, type Value } from "../../core/types.ts";
import { converter } from "../../runtime/functions/scalar/cast/cast-value.ts";
import { gettersOf, hasJson, isOpaque, isRecord, NOTHING_TO_READ } from "../../runtime/hash/objects/instances.ts";
import { describeValue, isDate, isList } from "../../runtime/hash/objects/keys.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import type { Batch, Vector } from "../../runtime/vector/vector.ts";
import { propertyNames } from "../formats/table.ts";
import { memberOf } from "./getters.ts";
import { isBytes, jsonText, toJson } from "./json-form.ts";
import { isWellFormed, LONE_SURROGATE } from "./strings.ts";

const MILLIS_PER_DAY = MICROS_PER_DAY / 1000;

export function toVector(type: SqlType, values: readonly unknown[]): Vector {
  return vectorOf(
    type,
    Array.from(values, (value) => toValue(value, type)),
  );
}

/** Keys that the schema does not name are left out, and a missing key is NULL. */
export function toBatch(schema: readonly Field[], objects: readonly unknown[]): Batch {
  const names = schema.map(({ name }) => name);
  const rows = objects.map((row) => {
    const record = recordOf(row, names);
    if (record) return record;
    throw new PairqlError("TYPE", `A row must be an object with a key per column, not ${describeValue(row)}`);
  });
  const columns = schema.map(({ name, type }) => {
    try {
      return toVector(
        type,
        rows.map((row) => memberOf(row, name)),
      );
    } catch (error) {
      if (!(error instanceof PairqlError)) throw error;
      throw new PairqlError(error.code, `In column "${name}", ${error.reason}`);
    }
  });
  return { length: objects.length, columns };
}

/** The object to read these names from, if the value is or gives one. `toJSON` supplies those that it lacks. */
function recordOf(value: unknown, names: readonly string[]): object | undefined {
  if (!isRecord(value)) {
    const json = toJson(value);
    return isRecord(json) ? json : undefined;
  }
  if (hasJson(value) && !names.every((name) => name in value)) {
    const json = value.toJSON();
    if (isRecord(json))
      return Object.fromEntries(names.map((name) => [name, memberOf(name in value ? value : json, name)]));
    if (isOpaque(value) && !names.some((name) => name in value)) return undefined;
  }
  if (names.length > 0 && isOpaque(value) && !names.some((name) => name in value) && gettersOf(value).length === 0)
    throw new PairqlError("TYPE", `Cannot read ${describeValue(value)}, ${NOTHING_TO_READ}`);
  return value;
}

function toValue(value: unknown, type: SqlType): Value {
  if (value === null || value === undefined) return null;
  const form = type.kind === "JSON" ? jsonText(value) : type.kind === "STRUCT" ? value : toJson(value);
  if (form === null || form === undefined) return null;
  const converted = convert(form, type);
  if (converted !== undefined) return converted;
  throw new PairqlError("TYPE", `${describeValue(value)} does not fit the type ${typeName(type)}`);
}

function convert(value: NonNullable<unknown>, type: SqlType): Value | undefined {
  const isNumber = typeof value === "number" || typeof value === "bigint";
  if (isInteger(type)) return isNumber ? wholeNumber(value, type) : undefined;
  switch (type.kind) {
    case "NULL":
      return undefined;
    case "VARCHAR":
      if (typeof value !== "string") return undefined;
      if (isWellFormed(value)) return value;
      throw new PairqlError("TYPE", `VARCHAR cannot hold ${LONE_SURROGATE}`);
    case "BOOLEAN":
      return typeof value === "boolean" ? Number(value) : undefined;
    case "DOUBLE":
      return isNumber ? asFloat(value, Number(value)) : undefined;
    case "FLOAT":
      return isNumber ? asFloat(value, Math.fround(Number(value))) : undefined;
    case "DECIMAL":
      return isNumber || typeof value === "string" ? parsed(String(value), type) : undefined;
    case "BLOB":
      return isBytes(value) ? blobOf(value) : undefined;
    case "JSON":
      return typeof value === "string" && isWellFormed(value) ? parsed(value, type) : undefined;
    case "UUID":
    case "TIME":
    case "INTERVAL":
      return typeof value === "string" ? parsed(value, type) : undefined;
    case "DATE":
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
      if (typeof value === "string") return parsed(value, type);
      return isDate(value) ? fromDate(value.getTime(), type) : undefined;
    case "LIST":
      return typeof value === "object" && isList(value)
        ? Array.from(value, (item) => toValue(item, type.item))
        : undefined;
    case "STRUCT": {
      const keys = propertyNames(type.fields);
      const record = recordOf(value, keys);
      return record && keys.map((key, f) => toValue(memberOf(record, key), type.fields[f].type));
    }
  }
}

/** A float rounds a `number` by its nature, but not to infinity. A bigint past 2^53 is there to be exact. */
function asFloat(value: Exact, float: number): number | undefined {
  if (typeof value === "number") return Number.isFinite(value) && !Number.isFinite(float) ? undefined : float;
  return Number.isSafeInteger(Number(value)) || isHeldBy(float, value) ? float : undefined;
}

/** Text as CAST reads it. */
function parsed(text: string, type: SqlType): Value | undefined {
  return converter(VARCHAR, type, true)(text) ?? undefined;
}

/** A `number` beyond 2^53 may have been rounded already, so only a bigint is taken there. */
function wholeNumber(value: Exact, type: SqlType): Exact | undefined {
  const exact = Number.isSafeInteger(Number(value)) ? Number(value) + 0 : value;
  return (typeof exact === "bigint" || Number.isSafeInteger(exact)) && fitsType(exact, type) ? exact : undefined;
}

function fromDate(millis: number, type: SqlType): Exact | undefined {
  if (Number.isNaN(millis)) return undefined;
  if (type.kind === "DATE") return Math.floor(millis / MILLIS_PER_DAY);
  return Number.isSafeInteger(millis * 1000) ? millis * 1000 : BigInt(millis) * 1000n;
}
