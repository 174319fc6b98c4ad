/** Decides from the statistics of a table's chunk, or of a Parquet row group, whether a condition can hold for any of its rows. */

import { bytesOfBlob } from "../../core/blob.ts";
import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { powerOfTen } from "../../core/exact.ts";
import { type Expr, listOfMembership } from "../../core/expr.ts";
import { type Exact, isExactNumber, isFloat, isInteger, type SqlType, sameType, scaleOf } from "../../core/types.ts";
import { type Bound, type ChunkSummary, compareBounds } from "./summary.ts";

/** By position in the schema; undefined where nothing is known. */
type Summaries = (position: number) => ChunkSummary | undefined;

const MIRRORED: Partial<Record<string, string>> = { "=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** False only if the condition is false or NULL in every row. */
export function mayHold(condition: Expr, summaries: Summaries): boolean {
  switch (condition.kind) {
    case "and":
      return condition.args.every((term) => mayHold(term, summaries));
    case "or":
      return condition.args.some((term) => mayHold(term, summaries));
    case "in":
      return listOfMembership(condition).some((item) => mayCompare(condition.args[0], "=", item, summaries));
    case "column": {
      const summary = summaries(condition.id);
      return !summary || (summary.mayHoldValue && summary.range?.max !== 0);
    }
    case "call": {
      const { name, args } = condition;
      if (name === "is null") return summaryOf(args[0], summaries)?.mayHoldNull ?? true;
      if (name === "is not null") return summaryOf(args[0], summaries)?.mayHoldValue ?? true;
      const mirrored = MIRRORED[name];
      if (!mirrored) return true;
      return mayCompare(args[0], name, args[1], summaries) && mayCompare(args[1], mirrored, args[0], summaries);
    }
    default:
      return true;
  }
}

function mayCompare(value: Expr, operator: string, other: Expr, summaries: Summaries): boolean {
  const summary = other.kind === "literal" ? summaryOf(value, summaries) : undefined;
  if (other.kind !== "literal" || !summary) return true;
  if (other.value === null || !summary.mayHoldValue) return false;
  if (!summary.range || !sameType(value.type, other.type) || Number.isNaN(other.value)) return true;
  const constant = typeof other.value === "string" ? bytesOfBlob(other.value) : (other.value as Exact);
  const [low, high] = [compareBounds(summary.range.min, constant), compareBounds(summary.range.max, constant)];
  if (operator === "=") return low <= 0 && high >= 0;
  if (operator === "<") return low < 0;
  if (operator === "<=") return low <= 0;
  // NaN is greater than every number.
  if (isFloat(value.type) && !summary.isFreeOfNaN) return true;
  if (operator === ">") return high > 0;
  return operator === ">=" ? high >= 0 : low !== 0 || high !== 0;
}

function summaryOf(expr: Expr, summaries: Summaries): ChunkSummary | undefined {
  if (expr.kind === "column") return summaries(expr.id);
  if (expr.kind !== "cast") return undefined;
  const convert = orderKeepingCast(expr.args[0].type, expr.type);
  const summary = summaryOf(expr.args[0], summaries);
  if (!convert || !summary) return undefined;
  return { ...summary, range: summary.range && { min: convert(summary.range.min), max: convert(summary.range.max) } };
}

/** The casts that comparisons add, where they never turn two values round. */
function orderKeepingCast(from: SqlType, to: SqlType): ((bound: Bound) => Bound) | undefined {
  const times = (factor: bigint) => (bound: Bound) => BigInt(bound as Exact) * factor;
  if (isExactNumber(from) && isExactNumber(to) && scaleOf(to) >= scaleOf(from))
    return times(powerOfTen(scaleOf(to) - scaleOf(from)));
  if (from.kind === "DATE" && to.kind === "TIMESTAMP") return times(BigInt(MICROS_PER_DAY));
  const isRoundedOnce = from.kind === "FLOAT" || (isInteger(from) && from.kind !== "HUGEINT");
  return isRoundedOnce && to.kind === "DOUBLE" ? Number : undefined;
}
