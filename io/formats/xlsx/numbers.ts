/** A sheet stores dates and times as numbers of days. Only a cell's format tells them from other numbers. */
export type NumberKind = "number" | "date" | "timestamp" | "time" | "duration";

/** The formats that have an id but no code in the file: first id, last id, kind. Those from 27 on are Asian. */
const BUILT_IN: readonly (readonly [number, number, NumberKind])[] = [
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "timestamp"],
  [27, 31, "date"],
  [32, 35, "time"],
  [36, 36, "date"],
  [45, 45, "time"],
  [46, 46, "duration"],
  [47, 47, "time"],
  [50, 58, "date"],
  [71, 74, "date"],
  [75, 76, "time"],
  [77, 77, "timestamp"],
  [78, 80, "time"],
  [81, 81, "date"],
];

export function numberKind(id: number, code: string | undefined): NumberKind {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? "number";
  const bare = code
    .toLowerCase()
    .replace(/"[^"]*"|[\\_*]./g, "")
    .split(";")[0];
  if (/\[(h+|m+|s+)\]/.test(bare)) return "duration";
  const letters = bare.replace(/\[[^\]]*\]|general|standard|am\/pm|a\/p|s[.,]0+/g, (part) =>
    /^s[.,]/.test(part) ? "s" : "",
  );
  // Beside digits, a letter is a unit that the writer did not quote.
  if (/[0#?]/.test(letters)) return "number";
  if (!/[hs]/.test(letters)) return /[ymd]/.test(letters) ? "date" : "number";
  return /[yd]|mmm/.test(letters) ? "timestamp" : "time";
}

const MILLIS_PER_DAY = 86_400_000;
/** The day numbers of 1970-01-01. */
const [EPOCH_FROM_1900, EPOCH_FROM_1904] = [25_569, 24_107];
/** Excel has a 29 February 1900, and so numbers the days before it one too low. */
const FALSE_LEAP_DAY = 60;

/** A number of days as an ISO date, timestamp or time of day; undefined if it lies outside the years 1 to 9999. */
export function spellDays(days: number, kind: NumberKind, countsFrom1904: boolean): string | undefined {
  const millis = Math.round(days * MILLIS_PER_DAY);
  if (kind === "duration" || (kind === "time" && days < 1)) return spellTime(millis);
  let epoch = countsFrom1904 ? EPOCH_FROM_1904 : EPOCH_FROM_1900;
  if (!countsFrom1904 && days >= 1 && days < FALSE_LEAP_DAY) epoch--;
  const date = new Date(millis - epoch * MILLIS_PER_DAY);
  if (!(date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999)) return undefined;
  const [day, time] = date.toISOString().slice(0, -1).split("T");
  return kind === "date" && millis % MILLIS_PER_DAY === 0 ? day : `${day} ${time.replace(".000", "")}`;
}

function spellTime(millis: number): string | undefined {
  const length = Math.abs(millis);
  if (!Number.isSafeInteger(length)) return undefined;
  const hours = String(Math.floor(length / 3_600_000)).padStart(2, "0");
  const rest = new Date(length % 3_600_000).toISOString().slice(13, -1).replace(".000", "");
  return `${millis < 0 ? "-" : ""}${hours}${rest}`;
}
