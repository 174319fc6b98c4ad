import { bytesOfBlob, formatBytes } from "./blob.ts";
import { civilFromDays, dayOf, MICROS_PER_HOUR, MICROS_PER_SECOND, timeOf } from "./calendar.ts";
import { addExact } from "./exact.ts";
import { unpackInterval } from "./interval.ts";
import { zoneOf } from "./time-zone.ts";
import { type Exact, isInteger, type SqlType, type Value } from "./types.ts";
import { formatUuid } from "./uuid.ts";

/** A value as `CAST(… AS VARCHAR)` gives it. */
export function formatValue(value: Value, type: SqlType): string {
  if (value === null) return "NULL";
  if (isInteger(type)) return String(value);
  switch (type.kind) {
    case "NULL":
    case "VARCHAR":
    case "JSON":
      return String(value);
    case "BLOB":
      return formatBytes(bytesOfBlob(value as string));
    case "UUID":
      return formatUuid(value as Exact);
    case "BOOLEAN":
      return value ? "true" : "false";
    case "FLOAT":
      return formatDouble(shortestFloat(value as number));
    case "DOUBLE":
      return formatDouble(value as number);
    case "DECIMAL": {
      const text = formatDecimal(value as Exact, type.scale);
      return type.precision === type.scale ? text.replace("0.", ".") : text;
    }
    case "DATE":
      return formatDate(value as number);
    case "TIMESTAMP":
      return formatTimestamp(value as Exact);
    case "TIMESTAMPTZ": {
      const offset = zoneOf(type).offsetOf(value as Exact);
      return formatTimestamp(addExact(value as Exact, offset)) + formatOffset(offset);
    }
    case "TIME":
      return formatTime(value as number);
    case "INTERVAL":
      return formatInterval(value as Exact);
    case "LIST": {
      const formatItem = type.item.kind === "JSON" ? formatValue : formatMember;
      return `[${(value as Value[]).map((item) => formatItem(item, type.item)).join(", ")}]`;
    }
    case "STRUCT":
      return `{${type.fields.map((field, i) => `${quote(field.name)}: ${formatMember((value as Value[])[i], field.type)}`).join(", ")}}`;
  }
}

const quote = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

function formatMember(value: Value, type: SqlType): string {
  const text = formatValue(value, type);
  const isAtom = value !== null && !Array.isArray(value);
  return isAtom && /^$|^[ \t-\r]|[ \t-\r]$|^null$|["'(),:=[\]{}]/i.test(text) ? quote(text) : text;
}

export function formatDecimal(unscaled: Exact, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The double with the fewest digits that rounds to this FLOAT. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}

function formatDouble(value: number): string {
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  if (Object.is(value, -0)) return "-0.0";
  const size = Math.abs(value);
  if (size >= 1e16 || (size < 1e-4 && size > 0)) return value.toExponential().replace(/e([+-])(\d)$/, "e$10$2");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

const pad = (value: Exact, width: number): string => String(value).padStart(width, "0");

function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  return `${pad(year > 0 ? year : 1 - year, 4)}-${pad(month, 2)}-${pad(day, 2)}${year > 0 ? "" : " (BC)"}`;
}

/** `extraHours` is for the time of an interval, which may be too long for a double. */
function formatTime(micros: number, extraHours = 0): string {
  const seconds = Math.floor(micros / MICROS_PER_SECOND);
  const rest = micros - seconds * MICROS_PER_SECOND;
  const fraction = rest === 0 ? "" : `.${pad(rest, 6).replace(/0+$/, "")}`;
  const hours = extraHours + Math.floor(seconds / 3600);
  return `${pad(hours, 2)}:${pad(Math.floor(seconds / 60) % 60, 2)}:${pad(seconds % 60, 2)}${fraction}`;
}

const formatTimestamp = (timestamp: Exact): string =>
  `${formatDate(dayOf(timestamp))} ${formatTime(timeOf(timestamp))}`;

/** As in DuckDB, a timestamp's text leaves out the seconds of a local mean time's offset. */
export function formatOffset(offset: number, withSeconds = false): string {
  const clock = formatTime(Math.abs(offset)).slice(0, withSeconds ? 8 : 5);
  return (offset < 0 ? "-" : "+") + clock.replace(/(:00)+$/, "");
}

function formatInterval(packed: Exact): string {
  const { months, days, micros } = unpackInterval(packed);
  const counted = (count: number, unit: string): string[] =>
    count === 0 ? [] : [`${count} ${unit}${Math.abs(count) === 1 ? "" : "s"}`];
  const parts = [
    ...counted(Math.trunc(months / 12), "year"),
    ...counted(months % 12, "month"),
    ...counted(days, "day"),
  ];
  const [size, hour] = [micros < 0n ? -micros : micros, BigInt(MICROS_PER_HOUR)];
  const time = `${micros < 0n ? "-" : ""}${formatTime(Number(size % hour), Number(size / hour))}`;
  if (micros !== 0n || parts.length === 0) parts.push(time);
  return parts.join(" ");
}
