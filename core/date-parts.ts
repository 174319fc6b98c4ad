import { PairqlError } from "./errors.ts";

/** Each part of a date or an interval, and its other spellings. */
const SPELLINGS = {
  millennium: "millennia millenniums millenium mil mils",
  century: "centuries cent c",
  decade: "decades dec decs",
  year: "years yr yrs y",
  quarter: "quarters",
  month: "months mon mons",
  week: "weeks w weekofyear",
  day: "days d dayofmonth",
  hour: "hours hr hrs h",
  minute: "minutes min mins m",
  second: "seconds sec secs s",
  millisecond: "milliseconds ms msec msecs msecond mseconds",
  microsecond: "microseconds us usec usecs usecond useconds",
  dow: "dayofweek weekday",
  isodow: "",
  doy: "dayofyear",
  isoyear: "",
  yearweek: "",
  era: "",
  epoch: "",
  julian: "jd",
  timezone: "",
  timezone_hour: "",
  timezone_minute: "",
};

export type DatePart = keyof typeof SPELLINGS;

const PARTS = new Map(
  Object.entries(SPELLINGS).flatMap(([part, others]) =>
    `${part} ${others}`
      .trim()
      .split(" ")
      .map((spelling) => [spelling, part as DatePart] as const),
  ),
);

export const findDatePart = (name: string): DatePart | undefined => PARTS.get(name.toLowerCase());

/** What the table holds for the part of this name. `subject` says, for the error, what lacks the other parts. */
export function lookUpPart<T>(table: Partial<Record<DatePart, T>>, name: string, subject: string): T {
  const part = findDatePart(name);
  const entry = part && table[part];
  if (entry !== undefined) return entry;
  const known = Object.keys(table).filter((key) => table[key as DatePart] !== undefined);
  throw new PairqlError("EXECUTION", `${subject} has no part '${name}'. It has ${known.join(", ")}`);
}
