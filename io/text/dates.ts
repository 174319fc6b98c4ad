/** What the text formats have in common in reading dates. */

import { dayOf } from "../../core/calendar.ts";
import { type Exact, INSTANT, type SqlType, TIMESTAMP } from "../../core/types.ts";
import { parseFormat, readsInstants } from "../../runtime/functions/scalar/time/strftime.ts";
import { timestampReader } from "../../runtime/functions/scalar/time/strptime.ts";
import { DAY_FIRST, EITHER_ORDER, MONTH_FIRST } from "./date-reader.ts";

export interface DateFormats {
  readonly dateformat?: string;
  readonly timestampformat?: string;
}

/** Why a column of dates like 03/04/2024 is text. */
export const DAY_OR_MONTH =
  "its dates could have the day or the month first. Set dateformat to '%d/%m/%Y' or '%m/%d/%Y'";

/** The type hint of such a column. */
export const AMBIGUOUS_DATES = `The column was read as text because ${DAY_OR_MONTH}`;

/** The orders of day and month that the formats allow. */
export function dateOrdersOf({ dateformat, timestampformat }: DateFormats): number {
  const format = [dateformat, timestampformat].find((text) => text && /^%-?[dm]/.test(text));
  if (!format) return EITHER_ORDER;
  return /^%-?d/.test(format) ? DAY_FIRST : MONTH_FIRST;
}

/** The type of a column that has this `timestampformat`. */
export const typeOfFormat = (format: string): SqlType => (readsInstants(format) ? INSTANT : TIMESTAMP);

/** Reads values of a temporal type in the user's format. */
export function formatReader(format: string, type: SqlType): (text: string) => Exact | undefined {
  const read = timestampReader(parseFormat(format), type);
  return (text) => {
    const timestamp = read(text);
    return timestamp !== undefined && type.kind === "DATE" ? dayOf(timestamp) : timestamp;
  };
}
