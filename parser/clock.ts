import { MICROS_PER_DAY } from "../core/calendar.ts";
import { type Expr, literal } from "../core/expr.ts";
import { DATE, TIMESTAMP } from "../core/types.ts";

const DATES = new Set(["current_date", "today"]);
const TIMESTAMPS = new Set(["current_timestamp", "localtimestamp", "now"]);

/** The date or time that a name stands for, in UTC. It is the same throughout a statement. */
export function clockReading(name: string, startedAt: Date): Expr | undefined {
  const micros = startedAt.getTime() * 1000;
  if (DATES.has(name)) return literal(Math.floor(micros / MICROS_PER_DAY), DATE);
  return TIMESTAMPS.has(name) ? literal(micros, TIMESTAMP) : undefined;
}
