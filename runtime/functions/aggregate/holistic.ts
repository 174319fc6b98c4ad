/** Aggregates that need all of a group's values at once. */
import { type AggregateCall, type Expr, literal } from "../../../core/expr.ts";
import type { Signature } from "../../../core/functions.ts";
import {
  DOUBLE,
  isInteger,
  isNumeric,
  isTemporal,
  listOf,
  type SqlType,
  TIMESTAMP,
  VARCHAR,
} from "../../../core/types.ts";
import { evaluateConstant } from "../../expressions/compile.ts";
import { type AggregateFunction, requireConstant, unary } from "./definition.ts";
import type { Fold } from "./fold.ts";
import { quantileFold, quantilesOf } from "./holistic/quantile.ts";
import { joinFold, listFold, modeFold } from "./holistic/sequences.ts";
import { inOrder } from "./ordered.ts";

/** The type in which points between two values lie, if there are such points. */
function continuousType(type: SqlType): SqlType | undefined {
  if (isInteger(type) || type.kind === "NULL") return DOUBLE;
  if (isTemporal(type)) return TIMESTAMP;
  return isNumeric(type) ? type : undefined;
}

/** Integers become doubles only once they are chosen, so that DISTINCT can tell large ones apart. */
const parameterFor = ({ type }: Expr, result: SqlType): SqlType => (isInteger(type) ? type : result);

function quantileSignature(typeOf: (type: SqlType) => SqlType | undefined) {
  return (args: readonly Expr[]): Signature | undefined => {
    const type = args.length === 2 ? typeOf(args[0].type) : undefined;
    if (!type) return undefined;
    const wanted = args[1].type;
    const fraction = wanted.kind === "LIST" ? wanted.item : wanted;
    if (!isNumeric(fraction) && fraction.kind !== "NULL") return undefined;
    requireConstant(args[1], "A quantile");
    quantilesOf(args[1]);
    return { parameters: [parameterFor(args[0], type), wanted], returns: wanted.kind === "LIST" ? listOf(type) : type };
  };
}

function medianSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 1) return undefined;
  const type = continuousType(args[0].type) ?? args[0].type;
  return { parameters: [parameterFor(args[0], type)], returns: type };
}

function joinSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length < 1 || args.length > 2) return undefined;
  const [, separator] = args;
  if (separator && separator.type.kind !== "VARCHAR" && separator.type.kind !== "NULL") return undefined;
  if (separator) requireConstant(separator, "The separator");
  return { parameters: args.map(() => VARCHAR), returns: VARCHAR };
}

function join(call: AggregateCall): Fold {
  const separator = call.args.length > 1 ? (evaluateConstant(call.args[1]) as string | null) : ",";
  if (separator === null) return joinFold(literal(null, VARCHAR), "");
  return inOrder(joinFold(call.args[0], separator), call);
}

export const HOLISTIC: readonly AggregateFunction[] = [
  {
    names: ["median"],
    signature: medianSignature,
    fold: ({ args: [value] }) => quantileFold(value, literal(0.5, DOUBLE), continuousType(value.type) !== undefined),
  },
  {
    names: ["quantile_cont"],
    signature: quantileSignature(continuousType),
    fold: ({ args }) => quantileFold(args[0], args[1], true),
  },
  {
    names: ["quantile_disc", "quantile"],
    signature: quantileSignature((type) => type),
    fold: ({ args }) => quantileFold(args[0], args[1], false),
  },
  { names: ["mode"], signature: unary((type) => type), fold: (call) => inOrder(modeFold(call.args[0]), call) },
  { names: ["array_agg", "list"], signature: unary(listOf), fold: (call) => inOrder(listFold(call.args[0]), call) },
  { names: ["string_agg", "group_concat", "listagg"], signature: joinSignature, fold: join },
];
