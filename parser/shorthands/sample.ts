import { PairqlError } from "../../core/errors.ts";
import { call, cast, type Expr, literal, predicate, type SortKey } from "../../core/expr.ts";
import { BIGINT, DOUBLE } from "../../core/types.ts";
import type { SampleSyntax, Term } from "../../grammar/syntax.ts";
import { DEFAULT_FRAME, extend, filtered, newColumn, numbered, plainCall } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import type { BindContext } from "../clause.ts";
import { bindConstant } from "../expressions.ts";
import { applyOperator } from "../operators.ts";

const METHODS = ["reservoir", "bernoulli", "system"];

/** Each row draws a key from 0 to 1. A sample is the rows with a key below the share, or those with the least keys. */
export function sampled(rows: Plan, { size, isPercentage, method, seed }: SampleSyntax, context: BindContext): Plan {
  const { functions } = context.env;
  const numberIn = (term: Term): number => {
    const value = functions.evaluate(cast(bindConstant(term, context, "a sample"), DOUBLE, term.at));
    if (typeof value === "number" && value >= 0) return value;
    throw new PairqlError("BIND", "A sample's size and seed cannot be NULL or negative", { at: term.at });
  };
  const amount = numberIn(size);
  const name = method?.text.toLowerCase() ?? (isPercentage ? "system" : "reservoir");
  const refuse = (reason: string) => new PairqlError("BIND", reason, { at: (method ?? size).at });
  if (!METHODS.includes(name)) throw refuse(`A sample's method is one of ${METHODS.join(", ")}`);
  if (isPercentage && amount > 100) throw refuse("A sample takes at most 100 percent");
  if (!isPercentage && name !== "reservoir")
    throw refuse(`The method ${name} takes a percentage, not a number of rows`);

  const key = newColumn("sample_key", DOUBLE);
  // With a seed it comes from the row's number, so that the sample is the same however rows are divided among threads.
  const counting = seed && { ...numbered(rows, [], []), seed: literal(numberIn(seed), DOUBLE) };
  const drawn = counting
    ? call("sample key", [counting.number, counting.seed], DOUBLE)
    : applyOperator("random", [], size.at, functions);
  const input = extend(counting?.plan ?? rows, [drawn], [key]);
  const share = literal(amount / 100, DOUBLE);
  if (name !== "reservoir") return filtered(input, [predicate("<", key, share)]);

  const { columns } = input;
  const keys: SortKey[] = [{ expr: key, descending: false, nullsFirst: false }];
  if (!isPercentage)
    return {
      kind: "limit",
      input: { kind: "sort", input, keys, columns },
      count: Math.round(amount),
      offset: 0,
      columns,
    };
  const total = newColumn("count", BIGINT);
  const calls = [{ ...plainCall("count", [], BIGINT), frame: DEFAULT_FRAME, ignoreNulls: false }];
  const counted: Plan = { kind: "window", input, partitionBy: [], orderBy: [], calls, columns: [...columns, total] };
  const { plan, number } = numbered(counted, [], keys);
  const apply = (operator: string, ...args: Expr[]) => applyOperator(operator, args, size.at, functions);
  return filtered(plan, [apply("<=", number, apply("round", apply("*", total, share)))]);
}
