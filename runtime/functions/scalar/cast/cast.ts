import { MICROS_PER_DAY } from "../../../../core/calendar.ts";
import { matchFields } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { FLOAT_POWERS_OF_TEN, fitsType, powerOfTen, roundHalfAway, roundHalfEven } from "../../../../core/exact.ts";
import { formatLiteral, literal } from "../../../../core/expr.ts";
import { UTC, zoneOf } from "../../../../core/time-zone.ts";
import {
  type Field,
  isExactNumber,
  isNumeric,
  isTimestamp,
  JSON_TYPE,
  listOf,
  NULL,
  type SqlType,
  sameType,
  scaleOf,
  typeName,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import { doubles } from "../../../vector/arena.ts";
import {
  asDoubles,
  asWords,
  firstOutOfRange,
  fitsInt32,
  fromSafeIntegers,
  fromWords,
  measure,
  narrowed,
  nearestDoubles,
  WORD,
} from "../../../vector/exact.ts";
import { maskVector } from "../../../vector/validity.ts";
import { constantVector } from "../../../vector/values.ts";
import {
  type FloatVector,
  floatVector,
  type Int64Vector,
  type Int128Vector,
  int32Vector,
  isNarrow,
  isText,
  isWide,
  type ListVector,
  type NarrowVector,
  type StructVector,
  structVector,
  type Vector,
} from "../../../vector/vector.ts";
import { castFromJson, castToJson } from "../json/cast.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { packLists } from "../nested/list-kernels.ts";
import { boundsFit } from "../numbers/arithmetic-kernels.ts";
import { ratiosOf } from "../numbers/int64-loops.ts";
import { dropDigits, ROUND } from "../numbers/rounding-kernels.ts";
import { joinInstants, localDates, localTimestamps, splitTimestamps } from "../time/timestamp-kernels.ts";
import { textCast } from "./cast-text.ts";
import { converter, isNumberLike, isTemporalCast } from "./cast-value.ts";

interface CastDetails {
  /** Added to the message of a failure. */
  readonly hint?: string;
  readonly isExplicit?: boolean;
}

/** Casts its one argument. A value that the type cannot hold is an error, or NULL if `orNull` is set. */
export function castKernel(from: SqlType, to: SqlType, orNull: boolean, details: CastDetails = {}): Kernel {
  if (keepsValues(from, to)) return ([vector]) => vector;
  if (from.kind === "NULL") return (_, length) => constantVector(to, null, length);
  if (from.kind === "STRUCT" && to.kind === "STRUCT") return castStructs(from.fields, to.fields, orNull, details);
  if (from.kind === "LIST" && to.kind === "LIST") {
    const castItems = castKernel(from.item, to.item, orNull, details);
    return ([vector]) => {
      const list = packLists(vector as ListVector);
      return { ...list, items: castItems([list.items], list.items.length) };
    };
  }
  if (to.kind === "JSON") return castToJson(from, orNull);
  if (from.kind === "JSON" || (from.kind === "VARCHAR" && sameType(to, listOf(JSON_TYPE))))
    return castFromJson(to, orNull, isNumeric(to) ? castKernel(VARCHAR, to, orNull) : undefined);
  const convert = converter(from, to, orNull, details.isExplicit);
  const castValue = (value: Value) => convert(value) ?? (orNull ? null : cannotCast(value, from, to, details.hint));
  const castText = from.kind === "VARCHAR" ? textCast(to, castValue) : undefined;
  const oneByOne = valueKernel(to, castValue);
  const isTemporal = isTemporalCast(from, to);
  return ([given]) => {
    const vector = narrowed(given);
    if (isText(vector) && castText) return castText(vector);
    if (isTemporal) return castTemporal(vector, from, to) ?? oneByOne([vector]);
    if (isNarrow(vector)) return castNarrow(vector, from, to) ?? oneByOne([vector]);
    if (isWide(vector)) return castWide(vector, from, to) ?? oneByOne([vector]);
    return (vector.kind === "float" && castFloat(vector, from, to)) || oneByOne([vector]);
  };
}

function keepsValues(from: SqlType, to: SqlType): boolean {
  if (sameType(from, to) || (from.kind === "JSON" && to.kind === "VARCHAR")) return true;
  return isTimestamp(from) && isTimestamp(to) && zoneOf(from) === UTC && zoneOf(to) === UTC;
}

function cannotCast(value: Value, from: SqlType, to: SqlType, hint?: string): never {
  const text = formatLiteral(literal(value, from));
  const shown = text.length > 80 ? `${text.slice(0, 80)}…` : text;
  throw new PairqlError("EXECUTION", `Cannot cast ${shown} to ${typeName(to)}${hint ? `. ${hint}` : ""}`);
}

/** The fields that the source lacks are NULL. */
function castStructs(from: readonly Field[], to: readonly Field[], orNull: boolean, details: CastDetails): Kernel {
  const sources = matchFields(from, to);
  if (from.length > 0 && sources.every((source) => source < 0))
    throw new PairqlError("TYPE", "A struct can only be cast to one that shares the name of a field with it");
  const casts = to.map((field, f) => castKernel(from[sources[f]]?.type ?? NULL, field.type, orNull, details));
  return ([vector], length) => {
    const { fields, valid } = vector as StructVector;
    const member = (f: number) =>
      sources[f] < 0 ? constantVector(NULL, null, length) : maskVector(fields[sources[f]], valid);
    return structVector(
      length,
      valid,
      casts.map((cast, f) => cast([member(f)], length)),
    );
  };
}

/** Undefined where a value may be out of range. */
function castTemporal(vector: Vector, from: SqlType, to: SqlType): Vector | undefined {
  if (from.kind === "TIMESTAMPTZ" && to.kind === "DATE") return localDates(vector, zoneOf(from));
  if (!isTimestamp(to)) {
    const { days, times } = splitTimestamps(vector, from);
    return fromSafeIntegers(to.kind === "DATE" ? days : times, vector.valid);
  }
  if (!isNarrow(vector)) return undefined;
  const timestamps = from.kind === "DATE" ? scaleUp(vector, MICROS_PER_DAY, to) : vector;
  if (!timestamps || (from.kind === "DATE" && to.kind === "TIMESTAMP")) return timestamps;
  if (from.kind === "TIMESTAMPTZ") return localTimestamps(vector, zoneOf(from));
  return joinInstants(splitTimestamps(vector, from), vector.valid, zoneOf(to));
}

/** The casts that one loop can do for the whole vector; undefined for the rest. */
function castNarrow(vector: NarrowVector, from: SqlType, to: SqlType): Vector | undefined {
  if (!isNumberLike(from)) return undefined;
  if (to.kind === "DOUBLE") {
    const values = asDoubles(vector);
    return floatVector(scaleOf(from) === 0 ? values : divide(values, FLOAT_POWERS_OF_TEN[scaleOf(from)]), vector.valid);
  }
  const shift = scaleOf(to) - scaleOf(from);
  if (!isExactNumber(to)) return undefined;
  if (shift >= 0) return scaleUp(vector, FLOAT_POWERS_OF_TEN[shift], to) ?? scaleWide(vector, shift, to);
  const rounded = dropDigits(vector, -shift, ROUND);
  return rounded && boundsFit(rounded, to) ? rounded : undefined;
}

/** The same for the wide layouts. */
function castWide(vector: Int64Vector | Int128Vector, from: SqlType, to: SqlType): Vector | undefined {
  const { length, valid } = vector;
  if (!isExactNumber(from)) return undefined;
  const scale = scaleOf(from);
  if (to.kind === "DOUBLE" && scale === 0) return floatVector(nearestDoubles(vector), valid);
  if (isExactNumber(to) && scaleOf(to) === scale) return firstOutOfRange(vector, to) === undefined ? vector : undefined;
  if (vector.kind === "int128") return undefined;
  if (to.kind === "DOUBLE") {
    const ratios = ratiosOf(vector.words, doubles(length).fill(FLOAT_POWERS_OF_TEN[scale]), valid, 2 ** 53);
    return ratios && floatVector(ratios, valid);
  }
  return isExactNumber(to) && scaleOf(to) > scale ? scaleWide(vector, scaleOf(to) - scale, to) : undefined;
}

function divide(values: Float64Array, divisor: number): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] / divisor;
  return out;
}

function scaleUp(vector: NarrowVector, factor: number, to: SqlType): Vector | undefined {
  const bounds = { min: vector.min * factor, max: vector.max * factor };
  const isSafe = boundsFit(bounds, to);
  if (isSafe && factor === 1) return vector;
  if (isSafe && vector.kind === "int32" && fitsInt32(bounds.min, bounds.max)) {
    const out = new Int32Array(vector.length);
    for (let i = 0; i < out.length; i++) out[i] = Math.imul(vector.values[i], factor);
    return int32Vector(out, vector.valid, bounds.min, bounds.max);
  }
  const values = asDoubles(vector);
  const out = new Float64Array(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] * factor;
  const actual = isSafe ? bounds : measure(out, vector.valid);
  return boundsFit(actual, to) ? fromSafeIntegers(out, vector.valid, actual) : undefined;
}

/** A word times this, with a carry, is exact as a double. */
const DIGITS_PER_STEP = 6;

/** For results past 2^53. Undefined unless the bounds show that all of them fit. */
function scaleWide(vector: NarrowVector | Int64Vector, digits: number, to: SqlType): Vector | undefined {
  if (![vector.min, vector.max].every((bound) => fitsType(BigInt(bound) * powerOfTen(digits), to))) return undefined;
  const words = asWords(vector);
  for (let left = digits; left > 0; left -= DIGITS_PER_STEP) {
    const factor = FLOAT_POWERS_OF_TEN[Math.min(left, DIGITS_PER_STEP)];
    for (let w = 0, carry = 0; w < words.length; w++) {
      const product = (words[w] >>> 0) * factor + (w & 3 ? carry : 0);
      words[w] = product;
      carry = Math.floor(product / WORD);
    }
  }
  return fromWords(words, 4, vector.valid);
}

function castFloat({ values, valid }: FloatVector, from: SqlType, to: SqlType): Vector | undefined {
  if (to.kind === "DOUBLE") return floatVector(values, valid);
  if (!isExactNumber(to) || (to.kind === "DECIMAL" && from.kind === "FLOAT")) return undefined;
  const out = new Float64Array(values.length);
  const factor = FLOAT_POWERS_OF_TEN[scaleOf(to)];
  if (to.kind === "DECIMAL") for (let i = 0; i < out.length; i++) out[i] = roundHalfAway(values[i] * factor);
  else for (let i = 0; i < out.length; i++) out[i] = roundHalfEven(values[i]);
  // `measure` passes over NaN, which must not fit.
  for (let i = 0; i < out.length; i++) if (Number.isNaN(out[i])) out[i] = Infinity;
  const bounds = measure(out, valid);
  return boundsFit(bounds, to) ? fromSafeIntegers(out, valid, bounds) : undefined;
}
