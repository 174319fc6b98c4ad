/** A time zone's offsets from UTC. Intl has the rules, and is asked about each day once. */
import { clockMicros, dayOf, daysFromCivil, MICROS_PER_DAY, MICROS_PER_SECOND, timeOf } from "./calendar.ts";
import { type ErrorCode, PairqlError } from "./errors.ts";
import { addExact } from "./exact.ts";
import { type Exact, isTimestamp, type SqlType } from "./types.ts";

const SECONDS_PER_DAY = 86_400;
/** No clock was changed before this day. */
const FIRST_DAY = daysFromCivil(1800, 1, 1);
/** From here on only yearly rules apply, which repeat as the calendar does. */
const CYCLE_START = daysFromCivil(2100, 1, 1);
const CYCLE_DAYS = daysFromCivil(2500, 1, 1) - CYCLE_START;
const PAGE_BITS = 7;
const PAGE_DAYS = 1 << PAGE_BITS;

/** Offsets are in microseconds east of UTC. A time may lie outside its day. */
export class TimeZone {
  /** For each day of UTC, the offset at its start, and then the time from which the next day's applies. */
  private readonly pages = new Array<Float64Array | undefined>(
    ((CYCLE_START + CYCLE_DAYS - FIRST_DAY) >> PAGE_BITS) + 1,
  );

  /** UTC has no format, since Intl takes tens of milliseconds to start. */
  constructor(private readonly format?: Intl.DateTimeFormat) {}

  /** Intl's name for it, which may be another than the one that was asked for. */
  get id(): string {
    return this.format?.resolvedOptions().timeZone ?? "UTC";
  }

  /** At a day and time of UTC. */
  offsetAt(days: number, time: number): number {
    const carry = Math.floor(time / MICROS_PER_DAY);
    return this.offsetWithinDay(days + carry, time - carry * MICROS_PER_DAY);
  }

  /** The same, for loops whose times are known to lie within their days. */
  offsetWithinDay(days: number, time: number): number {
    const inCycle = days < CYCLE_START ? days : CYCLE_START + ((days - CYCLE_START) % CYCLE_DAYS);
    const day = inCycle > FIRST_DAY ? (inCycle - FIRST_DAY) | 0 : 0;
    const page = this.pages[day >> PAGE_BITS] ?? this.lookUp(day >> PAGE_BITS);
    const at = 2 * (day & (PAGE_DAYS - 1));
    return time < page[at + 1] ? page[at] : page[at + 2];
  }

  /** At a local day and time. As in DuckDB, a time that is skipped or comes twice stands for the later instant. */
  offsetAtLocal(days: number, time: number): number {
    const after = this.offsetAt(days + 1, time);
    return this.offsetAt(days, time - after) === after ? after : this.offsetAt(days - 1, time);
  }

  offsetOf(instant: Exact): number {
    return typeof instant === "number" ? this.offsetAt(0, instant) : this.offsetAt(dayOf(instant), timeOf(instant));
  }

  toLocal(instant: Exact): Exact {
    return addExact(instant, this.offsetOf(instant));
  }

  toInstant(local: Exact): Exact {
    const offset =
      typeof local === "number" ? this.offsetAtLocal(0, local) : this.offsetAtLocal(dayOf(local), timeOf(local));
    return addExact(local, -offset);
  }

  private lookUp(number: number): Float64Array {
    const page = new Float64Array(2 * PAGE_DAYS + 1);
    const midnight = (day: number) => (FIRST_DAY + number * PAGE_DAYS + day) * SECONDS_PER_DAY;
    for (let day = 0; day <= PAGE_DAYS; day++) page[2 * day] = this.ask(midnight(day));
    for (let day = 0; day < PAGE_DAYS; day++) {
      let [before, after] = [0, SECONDS_PER_DAY];
      while (page[2 * day] !== page[2 * day + 2] && after - before > 1) {
        const middle = (before + after) >> 1;
        if (this.ask(midnight(day) + middle) === page[2 * day]) before = middle;
        else after = middle;
      }
      page[2 * day + 1] = after * MICROS_PER_SECOND;
    }
    this.pages[number] = page;
    return page;
  }

  private ask(seconds: number): number {
    return readOffset(this.format?.format(1000 * seconds).split("GMT")[1] ?? "")?.offset ?? 0;
  }
}

/** Reads the UTC offset that a text starts with, such as +02, -0330 or +05:45, and says how long it is. */
export function readOffset(text: string): { offset: number; length: number } | undefined {
  const match = /^([+-])(\d\d)(?::?(\d\d)(?::?(\d\d))?)?/.exec(text);
  if (!match) return undefined;
  const [{ length }, sign, hours, minutes = 0, seconds = 0] = match;
  const size = clockMicros(Number(hours), Number(minutes), Number(seconds));
  return { offset: sign === "-" ? 0 - size : size, length };
}

export const UTC = new TimeZone();

/** By lower-case name. */
const zones = new Map([["utc", UTC]]);

/** IANA's names for whole hours have the opposite sign. */
function ianaName(name: string): string {
  const [, sign, hours] = /^UTC([+-])(\d\d?)(?::?00)?$/i.exec(name) ?? [];
  return sign ? `Etc/GMT${sign === "+" ? "-" : "+"}${Number(hours)}` : name;
}

export function findZone(name: string): TimeZone | undefined {
  const known = name === "UTC" ? UTC : zones.get(name.toLowerCase());
  // Only some versions of Intl take a bare offset, and all machines of a cluster must agree.
  if (known || !/^[a-z]/i.test(name)) return known;
  try {
    const options = { timeZone: ianaName(name), timeZoneName: "longOffset", weekday: "narrow" } as const;
    const zone = new TimeZone(new Intl.DateTimeFormat("en-US", options));
    zones.set(name.toLowerCase(), zone);
    return zone;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function zoneNamed(name: string, code: ErrorCode = "EXECUTION"): TimeZone {
  const zone = findZone(name);
  if (zone) return zone;
  throw new PairqlError(
    code,
    `There is no time zone '${name.slice(0, 80)}'. Name one as in 'Europe/Berlin' or 'UTC+2'`,
  );
}

/** Checks the name of a context's zone, and spells it as IANA does. */
export function checkZoneName(name: string, code: ErrorCode): string {
  const { id } = zoneNamed(name, code);
  return id.toLowerCase() === name.toLowerCase() ? id : ianaName(name);
}

export const zoneNameOf = (type: SqlType): string => (isTimestamp(type) && type.zone) || "UTC";

export const zoneOf = (type: SqlType): TimeZone => zoneNamed(zoneNameOf(type));

/** The value that a written time has in a TIMESTAMP or a TIMESTAMPTZ. It is in UTC if it came with an offset, and else local. */
export function asTimestampOf(type: SqlType, written: Exact, isUtc: boolean): Exact {
  if (!isTimestamp(type) || type.zone === undefined || isUtc === (type.kind === "TIMESTAMPTZ")) return written;
  return isUtc ? zoneOf(type).toLocal(written) : zoneOf(type).toInstant(written);
}
