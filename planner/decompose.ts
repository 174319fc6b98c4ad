/** Aggregates in two levels: partial results for small groups, which are then merged into larger ones. */
import { powerOfTen, toExact } from "../core/exact.ts";
import { type AggregateCall, type Column, call, cast, type Expr, fingerprint, literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { asDecimal, DOUBLE, decimal, isFloat, MAX_PRECISION, type SqlType, scaleOf } from "../core/types.ts";
import { newColumn, plainCall } from "../logical/builder.ts";
import type { AggregateNode, Plan } from "../logical/plan.ts";
import { isDeterministic, sumsExactly } from "./predicates.ts";

export interface Decomposition {
  /** Aggregates that each have a merger. */
  readonly parts: readonly AggregateCall[];
  /** The result, from the parts' results, merged or not. */
  finish(results: readonly Expr[]): Expr;
}

/** Text that two calls without ORDER BY share exactly when they are the same computation. */
const callFingerprint = ({ name, distinct, args, filter }: AggregateCall): string =>
  `${name} ${distinct} ${args.map(fingerprint)} ${filter && fingerprint(filter)}`;

function typedCall(name: string, args: readonly Expr[], { aggregates }: FunctionRegistry): AggregateCall {
  return plainCall(name, args, aggregates.get(name)?.signature(args)?.returns as SqlType);
}

/** The aggregate that merges a part's partial results. */
export const mergerOf = ({ name }: AggregateCall, partial: Expr, functions: FunctionRegistry): AggregateCall =>
  typedCall(functions.aggregates.get(name)?.merger as string, [partial], functions);

export function decompose(written: AggregateCall, functions: FunctionRegistry): Decomposition | undefined {
  const { name, args, type, filter } = written;
  if (written.user || written.distinct || written.orderBy.length > 0 || args.length > 1) return undefined;
  if (![...args, ...(filter ? [filter] : [])].every((expr) => isDeterministic(expr, functions))) return undefined;
  const { merger, quotientOf } = functions.aggregates.get(name) ?? {};
  if (merger === name) return { parts: [written], finish: ([result]) => result };
  // A count of no rows is 0, where the sum of no counts is NULL.
  const orZero = ([result]: readonly Expr[]): Expr => ({
    kind: "coalesce",
    args: [cast(result, type), literal(0, type)],
    type,
  });
  if (merger) return { parts: [written], finish: orZero };
  if (!quotientOf || !hasExactQuotient(args[0].type)) return undefined;
  return { parts: quotientOf.map((part) => ({ ...typedCall(part, args, functions), filter })), finish: quotient };
}

const hasExactQuotient = (type: SqlType): boolean =>
  isFloat(type) || (sumsExactly(type) && sumsExactly(decimal(asDecimal(type).precision + scaleOf(type), 0)));

/** A decimal is made whole first, so that the result is rounded only once. */
function quotient([sum, count]: readonly Expr[]): Expr {
  const scale = scaleOf(sum.type);
  if (scale === 0) return call("/", [cast(sum, DOUBLE), cast(count, DOUBLE)], DOUBLE);
  const unit = powerOfTen(scale);
  const whole = call("*", [sum, literal(toExact(unit), decimal(MAX_PRECISION, 0))], sum.type);
  return call(
    "/",
    [cast(whole, DOUBLE), call("*", [cast(count, DOUBLE), literal(Number(unit), DOUBLE)], DOUBLE)],
    DOUBLE,
  );
}

/** Gathers aggregates, each once, and gives the column that holds each. */
export class CallList {
  readonly calls: AggregateCall[] = [];
  readonly columns: Column[] = [];
  private readonly known = new Map<string, Column>();

  add(aggregate: AggregateCall): Column {
    const key = callFingerprint(aggregate);
    if (!this.known.has(key)) {
      this.known.set(key, newColumn(aggregate.name, aggregate.type));
      this.calls.push(aggregate);
      this.columns.push(this.known.get(key) as Column);
    }
    return this.known.get(key) as Column;
  }

  /** The GROUP BY that computes them, with these columns for its keys. */
  over(input: Plan, keys: readonly Expr[], keyColumns: readonly Column[]): AggregateNode {
    return { kind: "aggregate", input, keys, aggregates: this.calls, columns: [...keyColumns, ...this.columns] };
  }
}
