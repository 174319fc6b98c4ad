import { dayOf, timestampAt } from "../../../../core/calendar.ts";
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
import { type Exact, isFloat, isNumeric, type SqlType, scaleOf, type Value } from "../../../../core/types.ts";

/** Converts a value that is not NULL; undefined if the target type has no such value. */
type Converter = (value: Value) => Value | undefined;

export const isNumberLike = (type: SqlType) => isNumeric(type) || type.kind === "BOOLEAN";

/** The meaning of each cast between two different types. With `orNull`, a member that cannot be read is NULL. */
export function converter(from: SqlType, to: SqlType, orNull: boolean): Converter {
  const never = () => undefined;
  if (to.kind === "VARCHAR") return (value) => formatValue(value, from);
  if (isNumberLike(from)) return isNumberLike(to) ? numberConverter(from, to) : never;
  switch (from.kind) {
    case "VARCHAR":
      return (value) => parseText(value as string, to, orNull);
    case "DATE":
      return to.kind === "TIMESTAMP" ? (value) => inRange(timestampAt(value as number, 0), to) : never;
    case "TIMESTAMP":
      return to.kind === "DATE" ? (value) => dayOf(value as Exact) : never;
    case "NULL":
    case "INTERVAL":
    case "LIST":
    case "STRUCT":
      return never;
  }
}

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

function parseText(text: string, type: SqlType, orNull: boolean): Value | undefined {
  if (type.kind !== "LIST" && type.kind !== "STRUCT") return parseValue(text, type);
  const texts =
    type.kind === "LIST"
      ? splitList(text)
      : splitStruct(
          text,
          type.fields.map((field) => field.name),
        );
  const members = texts?.map((member, i) =>
    member === null ? null : parseText(member, type.kind === "LIST" ? type.item : type.fields[i].type, orNull),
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
