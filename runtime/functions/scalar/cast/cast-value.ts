import { blobOf, bytesOfBlob } from "../../../../core/blob.ts";
import { dayOf, timeOf, timestampAt } from "../../../../core/calendar.ts";
import {
  divideRounded,
  FLOAT_POWERS_OF_TEN,
  fitsType,
  powerOfTen,
  roundHalfAway,
  roundHalfEven,
  toExact,
} from "../../../../core/exact.ts";
import { formatValue } from "../../../../core/format.ts";
import { parseValue } from "../../../../core/parse.ts";
import { splitList, splitStruct } from "../../../../core/parse-nested.ts";
import { zoneOf } from "../../../../core/time-zone.ts";
import {
  type Exact,
  isFloat,
  isNumeric,
  isTemporal,
  type SqlType,
  scaleOf,
  type Value,
} from "../../../../core/types.ts";
import { parseUuid, uuidDigits } from "../../../../core/uuid.ts";

/** Converts a value that is not NULL; undefined if the target type has no such value. */
type Converter = (value: Value) => Value | undefined;

export const isNumberLike = (type: SqlType) => isNumeric(type) || type.kind === "BOOLEAN";

/** The meaning of each cast between two different types. With `orNull`, a member that cannot be read is NULL. */
export function converter(from: SqlType, to: SqlType, orNull: boolean, isExplicit = false): Converter {
  if (to.kind === "VARCHAR") return (value) => formatValue(value, from);
  if (from.kind === "VARCHAR") return (value) => parseText(value as string, to, orNull, isExplicit);
  if (isNumberLike(from) && isNumberLike(to)) return numberConverter(from, to);
  if (isTemporalCast(from, to)) return temporalConverter(from, to);
  if (from.kind === "UUID" && to.kind === "BLOB") return (value) => uuidToBlob(value as Exact);
  if (from.kind === "BLOB" && to.kind === "UUID") return (value) => blobToUuid(value as string);
  return () => undefined;
}

export const isTemporalCast = (from: SqlType, to: SqlType): boolean =>
  isTemporal(from) && (isTemporal(to) || (to.kind === "TIME" && from.kind !== "DATE"));

/** All go by way of the local time. */
function temporalConverter(from: SqlType, to: SqlType): Converter {
  const zone = zoneOf(from.kind === "TIMESTAMPTZ" ? from : to);
  return (value) => {
    const timestamp = from.kind === "DATE" ? timestampAt(value as number, 0) : (value as Exact);
    const local = from.kind === "TIMESTAMPTZ" ? zone.toLocal(timestamp) : timestamp;
    if (to.kind === "DATE") return dayOf(local);
    if (to.kind === "TIME") return timeOf(local);
    return inRange(to.kind === "TIMESTAMPTZ" ? zone.toInstant(local) : local, to);
  };
}

const uuidToBlob = (uuid: Exact): string =>
  blobOf(Uint8Array.from(uuidDigits(uuid).match(/../g) ?? [], (digits) => Number.parseInt(digits, 16)));

const blobToUuid = (blob: string): Exact | undefined =>
  parseUuid(Array.from(bytesOfBlob(blob), (byte) => byte.toString(16).padStart(2, "0")).join(""));

const inRange = (value: Exact, type: SqlType): Exact | undefined => (fitsType(value, type) ? value : undefined);

function numberConverter(from: SqlType, to: SqlType): Converter {
  if (to.kind === "BOOLEAN") return (value) => +(value !== 0);
  if (isFloat(from)) return (value) => convertFloat(value as number, from, to);
  if (isFloat(to)) return (value) => exactToFloat(value as Exact, scaleOf(from), to);
  const shift = scaleOf(to) - scaleOf(from);
  const factor = powerOfTen(Math.abs(shift));
  return (value) => {
    const unscaled = BigInt(value as Exact);
    return inRange(toExact(shift >= 0 ? unscaled * factor : divideRounded(unscaled, factor)), to);
  };
}

function parseText(text: string, type: SqlType, orNull: boolean, isExplicit: boolean): Value | undefined {
  if (type.kind !== "LIST" && type.kind !== "STRUCT") return parseValue(text, type, isExplicit);
  const texts =
    type.kind === "LIST"
      ? splitList(text)
      : splitStruct(
          text,
          type.fields.map((field) => field.name),
        );
  const members = texts?.map((member, i) =>
    member === null
      ? null
      : parseText(member, type.kind === "LIST" ? type.item : type.fields[i].type, orNull, isExplicit),
  );
  return orNull || !members?.includes(undefined) ? members?.map((member) => member ?? null) : undefined;
}

function convertFloat(value: number, from: SqlType, to: SqlType): Exact | undefined {
  if (to.kind === "DOUBLE") return value;
  if (to.kind === "FLOAT")
    return Number.isFinite(value) && !Number.isFinite(Math.fround(value)) ? undefined : Math.fround(value);
  let rounded = to.kind === "DECIMAL" ? roundHalfAway(value * FLOAT_POWERS_OF_TEN[to.scale]) : roundHalfEven(value);
  if (from.kind === "FLOAT") rounded = Math.fround(rounded);
  if (!Number.isFinite(rounded) || !fitsType(rounded, to)) return undefined;
  return Number.isSafeInteger(rounded) ? rounded : BigInt(rounded);
}

/** As in DuckDB, a decimal with more digits than the target holds is converted in two parts, whole and fraction. */
function exactToFloat(value: Exact, scale: number, to: SqlType): number {
  const round = to.kind === "FLOAT" ? Math.fround : Number;
  const divisor = round(FLOAT_POWERS_OF_TEN[scale]);
  if (scale === 0 || Math.abs(Number(value)) <= (to.kind === "FLOAT" ? 2 ** 24 : 2 ** 53))
    return round(round(Number(value)) / divisor);
  const [whole, fraction] = [BigInt(value) / powerOfTen(scale), BigInt(value) % powerOfTen(scale)];
  return round(round(Number(whole)) + round(round(Number(fraction)) / divisor));
}
