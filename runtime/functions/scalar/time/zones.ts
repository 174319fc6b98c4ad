/** AT TIME ZONE, and the functions that make a TIME or a TIMESTAMPTZ. */
import { clockMicros, daysFromCivil, MICROS_PER_SECOND, timestampAt } from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { roundHalfAway } from "../../../../core/exact.ts";
import type { Call } from "../../../../core/expr.ts";
import { overloads } from "../../../../core/functions.ts";
import { findZone, type TimeZone, zoneNamed, zoneOf } from "../../../../core/time-zone.ts";
import { BIGINT, DOUBLE, type Exact, TIME, TIMESTAMP, TIMESTAMPTZ, VARCHAR } from "../../../../core/types.ts";
import type { FunctionFamily } from "../../family.ts";
import { constantOf, valueFunction } from "../definition.ts";
import { type Kernel, rememberLast, valueKernel } from "../kernel.ts";
import { shorthand } from "./date-parts.ts";
import { makeTime } from "./dates.ts";
import { checkMoment, joinInstants, localDates, localTimestamps, splitTimestamps } from "./timestamp-kernels.ts";

function constantZone({ args: [name] }: Call): TimeZone | undefined {
  const constant = constantOf(name);
  return typeof constant === "string" ? findZone(constant) : undefined;
}

/** From an instant to the zone's local time, or back. */
function conversionKernel(call: Call): Kernel {
  const { type } = call;
  const [zone, givesLocal] = [constantZone(call), type.kind === "TIMESTAMP"];
  if (zone && givesLocal) return ([, instants]) => localTimestamps(instants, zone);
  if (zone) return ([, local]) => joinInstants(splitTimestamps(local, TIMESTAMP), local.valid, zone);
  const zoneFor = rememberLast((text) => zoneNamed(text));
  return valueKernel(type, (text: string, value: Exact) =>
    checkMoment(givesLocal ? zoneFor(text).toLocal(value) : zoneFor(text).toInstant(value), type),
  );
}

/** As in DuckDB, a field that is out of range carries into the next, and both 0 and -1 are the year 1 BC. */
function makeInstant(zone: TimeZone, fields: readonly number[]): Exact {
  const [year, month, day, hour, minute, second] = fields;
  if (!fields.every((field) => Math.abs(field) < 2 ** 31))
    throw new PairqlError("EXECUTION", "The timestamp is out of range");
  const years = Math.floor((month - 1) / 12);
  const days =
    daysFromCivil(year + +(year < 0) + years, month - 12 * years, day) +
    Math.trunc(hour / 24) +
    Math.trunc(minute / 1440);
  const micros =
    clockMicros(hour % 24, minute % 1440, Math.trunc(second)) + roundHalfAway((second % 1) * MICROS_PER_SECOND);
  return checkMoment(zone.toInstant(timestampAt(days, micros)), TIMESTAMPTZ);
}

const FIELDS = [BIGINT, BIGINT, BIGINT, BIGINT, BIGINT, DOUBLE];
const OFFSET = shorthand(["timezone"]);
const conversion = overloads([[VARCHAR, TIMESTAMP], TIMESTAMPTZ], [[VARCHAR, TIMESTAMPTZ], TIMESTAMP]);

export const ZONE_FUNCTIONS: FunctionFamily = {
  scalars: [
    {
      names: ["timezone"],
      readsConstants: true,
      signature: (args) => OFFSET.signature(args) ?? conversion(args),
      compile: (call) => (call.args.length === 1 ? OFFSET.compile(call) : conversionKernel(call)),
      compileWithCast(call, to) {
        const zone = call.type.kind === "TIMESTAMP" && to.kind === "DATE" ? constantZone(call) : undefined;
        return zone && (([, instants]) => localDates(instants, zone));
      },
    },
    valueFunction(["make_time"], [BIGINT, BIGINT, DOUBLE], TIME, makeTime),
    {
      names: ["make_timestamptz"],
      signature: overloads([[BIGINT], TIMESTAMPTZ], [FIELDS, TIMESTAMPTZ], [[...FIELDS, VARCHAR], TIMESTAMPTZ]),
      compile: ({ type }) =>
        valueKernel(type, (...args: (Exact | string)[]) => {
          if (args.length === 1) return checkMoment(args[0] as Exact, type);
          const zone = args.length > FIELDS.length ? zoneNamed(args[FIELDS.length] as string) : zoneOf(type);
          return makeInstant(zone, args.slice(0, FIELDS.length).map(Number));
        }),
    },
  ],
};
