/** Finds text columns that hold only dates or timestamps. Each dictionary entry is parsed once. */
import { dayOf, timestampAt } from "../../core/calendar.ts";
import { DATE, type Exact, TIMESTAMP } from "../../core/types.ts";
import { timestampReader } from "../../runtime/kernels/strptime.ts";
import { parseFormat } from "../../runtime/kernels/time-format.ts";
import { entryText } from "../../runtime/vector/dictionary.ts";
import { ExactBuilder } from "../../runtime/vector/exact.ts";
import { gather } from "../../runtime/vector/gather.ts";
import type { Dictionary, TextVector } from "../../runtime/vector/vector.ts";
import type { TypedColumn } from "../values/infer.ts";
import { DAY_FIRST, DateReader, EITHER_ORDER, MONTH_FIRST } from "./date-reader.ts";
import type { ReadOptions } from "./options.ts";

export type DateFormats = Pick<ReadOptions, "dateformat" | "timestampformat">;

/** The type hint of a column whose dates are ambiguous. */
export const AMBIGUOUS_DATES =
  "The column was read as text because its dates could have the day or the month first. Set dateformat to '%d/%m/%Y' or '%m/%d/%Y'";

/** The orders of day and month that the formats allow. */
export function ordersOf({ dateformat, timestampformat }: DateFormats): number {
  const format = [dateformat, timestampformat].find((text) => text && /^%-?[dm]/.test(text));
  if (!format) return EITHER_ORDER;
  return /^%-?d/.test(format) ? DAY_FIRST : MONTH_FIRST;
}

/**
 * The column as DATE or TIMESTAMP, if all values are such and leave no doubt which number is the day.
 * Times with an offset become UTC.
 */
export function asDates(text: TextVector, formats: DateFormats = {}): TypedColumn | "ambiguous" | undefined {
  const { dictionary, codes, valid } = text;
  const entries =
    byFormat(dictionary, formats.dateformat, false) ??
    byFormat(dictionary, formats.timestampformat, true) ??
    bySpelling(dictionary, ordersOf(formats));
  return typeof entries === "object" ? { ...entries, vector: { ...gather(entries.vector, codes), valid } } : entries;
}

function byFormat(dictionary: Dictionary, format: string | undefined, hasTime: boolean): TypedColumn | undefined {
  if (format === undefined) return undefined;
  const parse = timestampReader(parseFormat(format));
  return convert(dictionary, hasTime, (code) => parse(entryText(dictionary, code)));
}

function bySpelling(dictionary: Dictionary, allowed: number): TypedColumn | "ambiguous" | undefined {
  const { bytes, offsets } = dictionary;
  const reader = new DateReader();
  let [orders, hasTime, orderMatters] = [allowed, false, false];
  for (let code = 0; code < dictionary.length; code++) {
    orders &= reader.read(bytes, offsets[code], offsets[code + 1]);
    // The century would be a guess, and the caller has no way to report one.
    if (orders === 0 || reader.hasShortYear) return undefined;
    hasTime ||= reader.hasTime;
    orderMatters ||= reader.orderMatters;
  }
  if (orderMatters && orders === EITHER_ORDER) return "ambiguous";
  return convert(dictionary, hasTime, (code) => {
    reader.read(bytes, offsets[code], offsets[code + 1]);
    return timestampAt(reader.days(orders), reader.micros);
  });
}

function convert(
  { length }: Dictionary,
  hasTime: boolean,
  timestampOf: (code: number) => Exact | undefined,
): TypedColumn | undefined {
  if (timestampOf(0) === undefined) return undefined;
  const values = new ExactBuilder(length);
  for (let code = 0; code < length; code++) {
    const timestamp = timestampOf(code);
    if (timestamp === undefined) return undefined;
    values.set(code, hasTime ? timestamp : dayOf(timestamp));
  }
  return { type: hasTime ? TIMESTAMP : DATE, vector: values.finish(null) };
}
