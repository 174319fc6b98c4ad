/** JavaScript values as columns whose types the user has named. A value that does not fit its type is an error. */
import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { PairqlError } from "../../core/errors.ts";
import { fitsType } from "../../core/exact.ts";
import { type Exact, type Field, type SqlType, typeName, VARCHAR, type Value } from "../../core/types.ts";
import { describeValue, isDate, isList } from "../../runtime/items/keys.ts";
import { converter } from "../../runtime/kernels/cast-value.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import type { Batch, Vector } from "../../runtime/vector/vector.ts";
import { keysOf } from "../values/table.ts";

const MILLIS_PER_DAY = MICROS_PER_DAY / 1000;

export function toVector(type: SqlType, values: readonly unknown[]): Vector {
  return vectorOf(
    type,
    Array.from(values, (value) => toValue(value, type)),
  );
}

/** Keys that the schema does not name are left out, and a missing key is NULL. */
export function toBatch(schema: readonly Field[], objects: readonly unknown[]): Batch {
  const stray = objects.findIndex((row) => !isRecord(row));
  if (stray >= 0)
    throw new PairqlError(
      "TYPE",
      `A row must be an object with a key per column, not ${describeValue(objects[stray])}`,
    );
  const columns = schema.map(({ name, type }) => {
    try {
      return toVector(
        type,
        objects.map((row) => memberOf(row as object, name)),
      );
    } catch (error) {
      if (!(error instanceof PairqlError)) throw error;
      throw new PairqlError(error.code, `In column "${name}", ${error.reason}`);
    }
  });
  return { length: objects.length, columns };
}

const isRecord = (value: unknown): value is object => Object.prototype.toString.call(value) === "[object Object]";

/** A class's getters count, but not what every object inherits. */
function memberOf(object: object, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(object, name) ? null : (object as Record<string, unknown>)[name];
}

function toValue(value: unknown, type: SqlType): Value {
  if (value === null || value === undefined) return null;
  const converted = convert(value, type);
  if (converted !== undefined) return converted;
  throw new PairqlError("TYPE", `${describeValue(value)} does not fit the type ${typeName(type)}`);
}

function convert(value: NonNullable<unknown>, type: SqlType): Value | undefined {
  const isNumber = typeof value === "number" || typeof value === "bigint";
  switch (type.kind) {
    case "NULL":
      return undefined;
    case "VARCHAR":
      return typeof value === "string" ? value : undefined;
    case "BOOLEAN":
      return typeof value === "boolean" ? Number(value) : undefined;
    case "DOUBLE":
      return isNumber ? Number(value) : undefined;
    case "FLOAT":
      return isNumber ? Math.fround(Number(value)) : undefined;
    case "DECIMAL":
      return isNumber || typeof value === "string" ? parsed(String(value), type) : undefined;
    case "INTERVAL":
      return typeof value === "string" ? parsed(value, type) : undefined;
    case "DATE":
    case "TIMESTAMP":
      if (typeof value === "string") return parsed(value, type);
      return isDate(value) ? fromDate(value.getTime(), type) : undefined;
    case "LIST":
      return typeof value === "object" && isList(value)
        ? Array.from(value, (item) => toValue(item, type.item))
        : undefined;
    case "STRUCT":
      return isRecord(value)
        ? keysOf(type.fields).map((key, f) => toValue(memberOf(value, key), type.fields[f].type))
        : undefined;
    default:
      return isNumber ? wholeNumber(value, type) : undefined;
  }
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
