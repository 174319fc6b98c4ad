/** Aggregates that choose among their values: min, max, arg_min, arg_max, first, last and their like. */

import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { AggregateCall, Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { BIGINT, BOOLEAN, isFloat, isHeldAsText, isNested, listOf, type SqlType } from "../../../../core/types.ts";
import type { SortOrder } from "../../../sort/compare.ts";
import { narrowed } from "../../../vector/exact.ts";
import type { Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { type AggregateFunction, type Evaluate, requireConstant, unary, uniformArguments } from "../definition.ts";
import { type Fold, plainFold } from "../fold.ts";
import { argument, argumentAsItLies, sortKey } from "../input.ts";
import { bestFold } from "../ordered.ts";
import { ExactExtreme, FloatExtreme, type Sign } from "./number-extreme.ts";
import { comparatorOn, pickFold, type TotalOrder } from "./pick.ts";
import { TextExtreme } from "./text-extreme.ts";

const bestFirst = (sign: Sign): SortOrder => ({ descending: sign === 1, nullsFirst: false });

/** The row with the least or greatest key wins. The call's ORDER BY breaks ties. */
const orderOn = (key: Expr, sign: Sign, { orderBy }: AggregateCall): TotalOrder => ({
  keys: [key, ...orderBy.map(({ expr }) => expr)].map(sortKey),
  orders: [bestFirst(sign), ...orderBy],
  ties: "first",
});

/** A function that gives its first argument's type, or a list of it when a count follows the `arity` arguments. */
function choosing(arity: number) {
  return (args: readonly Expr[]): Signature | undefined => {
    const types = args.slice(0, arity).map((arg) => arg.type);
    if (args.length === arity) return { parameters: types, returns: types[0] };
    if (args.length !== arity + 1 || !coercesTo(args[arity], BIGINT)) return undefined;
    requireConstant(args[arity], "The number of values");
    return { parameters: [...types, BIGINT], returns: listOf(types[0]) };
  };
}

function countOf(count: Expr, evaluate: Evaluate): number {
  const wanted = Number(evaluate(count));
  if (wanted < 1) throw new PairqlError("EXECUTION", "The number of values must be at least 1");
  return wanted;
}

function extremeOf(type: SqlType, sign: Sign): Accumulator {
  if (isHeldAsText(type)) return new TextExtreme(sign);
  return isFloat(type) ? new FloatExtreme(sign) : new ExactExtreme(sign);
}

const extremeFold =
  (sign: Sign): AggregateFunction["fold"] =>
  (call, evaluate) => {
    const [value, count] = call.args;
    const input = argument(value);
    if (count) return bestFold(input, orderOn(value, sign, call), countOf(count, evaluate));
    if (isNested(value.type) || value.type.kind === "INTERVAL")
      return pickFold(input, orderOn(value, sign, call), [input]);
    const comparator = (values: Vector) => comparatorOn([narrowed(values)], [bestFirst(sign)], "first");
    return {
      ...plainFold(argumentAsItLies(value), () => extremeOf(value.type, sign)),
      ignoresRepeats: true,
      shape: { kind: "winner", comparator },
    };
  };

const argExtremeFold =
  (sign: Sign, keepsNull: boolean): AggregateFunction["fold"] =>
  (call, evaluate) => {
    const [value, key, count] = call.args;
    const order = orderOn(key, sign, call);
    const input = argument(value);
    if (count) return bestFold(input, order, countOf(count, evaluate));
    return pickFold(input, order, keepsNull ? [order.keys[0]] : [input, order.keys[0]]);
  };

function endFold({ args, orderBy }: AggregateCall, end: TotalOrder["ties"], keepsNull: boolean): Fold {
  const input = argument(args[0]);
  const reversed = ({ descending, nullsFirst }: SortOrder) => ({ descending: !descending, nullsFirst: !nullsFirst });
  const orders = end === "first" ? orderBy : orderBy.map(reversed);
  return pickFold(
    input,
    { keys: orderBy.map(({ expr }) => sortKey(expr)), orders, ties: end },
    keepsNull ? [] : [input],
  );
}

const ofBoolean = uniformArguments(1, (type) => type.kind === "BOOLEAN", BOOLEAN, BOOLEAN);
const ofAny = unary((type) => type);
const ofPair = (args: readonly Expr[]) => (args.length === 2 ? choosing(2)(args) : undefined);

const extreme = (name: string) => ({ names: [name], nullOnEmpty: true, merger: name, ignoresDuplicates: true });

export const EXTREMES: readonly AggregateFunction[] = [
  { ...extreme("min"), signature: choosing(1), fold: extremeFold(-1) },
  { ...extreme("max"), signature: choosing(1), fold: extremeFold(1) },
  { ...extreme("bool_and"), signature: ofBoolean, fold: extremeFold(-1) },
  { ...extreme("bool_or"), signature: ofBoolean, fold: extremeFold(1) },
  { names: ["arg_min", "argmin", "min_by"], signature: choosing(2), fold: argExtremeFold(-1, false) },
  { names: ["arg_max", "argmax", "max_by"], signature: choosing(2), fold: argExtremeFold(1, false) },
  { names: ["arg_min_null"], signature: ofPair, fold: argExtremeFold(-1, true) },
  { names: ["arg_max_null"], signature: ofPair, fold: argExtremeFold(1, true) },
  { names: ["first", "arbitrary"], nullOnEmpty: true, signature: ofAny, fold: (call) => endFold(call, "first", true) },
  { names: ["last"], signature: ofAny, fold: (call) => endFold(call, "last", true) },
  { names: ["any_value"], signature: ofAny, fold: (call) => endFold(call, "first", false) },
];
