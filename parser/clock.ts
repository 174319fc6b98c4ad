import { dayOf, timeOf } from "../core/calendar.ts";
import { unsupported } from "../core/errors.ts";
import { type Expr, literal } from "../core/expr.ts";
import { checkSetting } from "../core/options.ts";
import { zoneNamed } from "../core/time-zone.ts";
import { DATE, INSTANT, inZone, TIME, TIMESTAMP, VARCHAR } from "../core/types.ts";
import type { Environment } from "./environment.ts";
import { wrongArguments } from "./operators.ts";

/** The date or time that a name stands for. It is the same throughout a statement. */
export function clockReading(name: string, { startedAt, functions: { timeZone } }: Environment): Expr | undefined {
  const instant = startedAt.getTime() * 1000;
  const local = () => zoneNamed(timeZone ?? "UTC").toLocal(instant);
  switch (name) {
    case "now":
    case "current_timestamp":
      return literal(instant, inZone(INSTANT, timeZone));
    case "localtimestamp":
      return literal(local(), inZone(TIMESTAMP, timeZone));
    case "today":
    case "current_date":
      return literal(dayOf(local()), DATE);
    case "localtime":
      return literal(timeOf(local()), TIME);
    case "current_time":
      throw unsupported("current_time, for which there is localtime,");
    default:
      return undefined;
  }
}

export function currentSetting(args: readonly Expr[], { functions }: Environment, at: number): Expr {
  const [name] = args;
  if (args.length !== 1 || name.kind !== "literal") throw wrongArguments("current_setting", args, at);
  checkSetting(String(name.value), at);
  return literal(functions.timeZone ?? "UTC", VARCHAR);
}
