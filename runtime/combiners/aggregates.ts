import { unsupported } from "../../core/errors.ts";
import type { AggregateCall, Expr } from "../../core/expr.ts";
import type { FunctionDeclaration, Signature } from "../../core/functions.ts";
import {
  BIGINT,
  DOUBLE,
  decimal,
  HUGEINT,
  isFloat,
  isInteger,
  isNested,
  isNumeric,
  isTemporal,
  MAX_PRECISION,
  NULL,
  type SqlType,
} from "../../core/types.ts";
import { compileExpr, compileFilter } from "../expressions/compile.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { type Batch, structVector, type Vector } from "../vector/vector.ts";
import { dropNulls, type Fold, type Grouped, keepRows } from "./accumulator.ts";
import type { Combiner } from "./combiner.ts";
import { distinctFold } from "./distinct.ts";
import { avgFold, countFold, extremeFold, sumFold } from "./folds.ts";

interface AggregateFunction extends FunctionDeclaration {
  /** Set where repeated values do not change the result, so that DISTINCT costs nothing. */
  readonly ignoresRepeats?: boolean;
  fold(argument: SqlType, returns: SqlType): Fold;
}

export interface CompiledAggregate {
  /** How many vectors a combiner's state has. */
  readonly stateWidth: number;
  combiner(): Combiner;
  /** The aggregate's value for each row of state. */
  finish(state: readonly Vector[]): Vector;
}

/** The signature of a function of one argument, which it takes without a cast. */
function unary(resultOf: (type: SqlType) => SqlType | undefined) {
  return (args: readonly Expr[]): Signature | undefined => {
    const returns = args.length === 1 ? resultOf(args[0].type) : undefined;
    return returns && { parameters: [args[0].type], returns };
  };
}

function sumType(type: SqlType): SqlType | undefined {
  if (type.kind === "DECIMAL") return decimal(MAX_PRECISION, type.scale);
  if (isFloat(type)) return DOUBLE;
  return isInteger(type) || type.kind === "BOOLEAN" || type.kind === "NULL" ? HUGEINT : undefined;
}

function avgType(type: SqlType): SqlType | undefined {
  if (isTemporal(type) || type.kind === "INTERVAL") throw unsupported(`avg of ${type.kind}`);
  return isNumeric(type) || type.kind === "NULL" ? DOUBLE : undefined;
}

function extreme(name: "min" | "max"): AggregateFunction {
  const ofOne = unary((type) => {
    if (isNested(type) || type.kind === "INTERVAL") throw unsupported(`${name} of ${type.kind}`);
    return type;
  });
  return {
    names: [name],
    ignoresRepeats: true,
    signature(args) {
      if (args.length === 2) throw unsupported(`${name}(value, n)`);
      return ofOne(args);
    },
    fold: (type) => extremeFold(type, name === "max" ? 1 : -1),
  };
}

const FUNCTIONS: readonly AggregateFunction[] = [
  {
    names: ["count"],
    signature: (args) => (args.length <= 1 ? { parameters: args.map((arg) => arg.type), returns: BIGINT } : undefined),
    fold: countFold,
  },
  { names: ["sum"], signature: unary(sumType), fold: sumFold },
  { names: ["avg", "mean"], signature: unary(avgType), fold: avgFold },
  extreme("min"),
  extreme("max"),
];

export const AGGREGATE_FUNCTIONS: readonly FunctionDeclaration[] = FUNCTIONS;

/** Gives the argument in the rows that count: those that pass the filter and are not NULL. */
function compileInput({ args, filter }: AggregateCall): (groups: Int32Array, input: Batch) => Grouped {
  const passing = filter && compileFilter(filter);
  if (args.length === 0) {
    return (all, input) => {
      const groups = passing ? gatherInt32(all, passing(input)) : all;
      return { groups, values: structVector(groups.length, null, []) };
    };
  }
  const argument = compileExpr(args[0]);
  if (!passing) return (groups, input) => dropNulls(groups, argument(input));
  return (all, input) => {
    const { groups, values } = keepRows(all, argument(input), passing(input));
    return dropNulls(groups, values);
  };
}

function foldOf({ name, args, type, distinct }: AggregateCall): Fold {
  const aggregate = FUNCTIONS.find(({ names }) => names[0] === name);
  if (!aggregate) throw unsupported(`The aggregate ${name}`);
  const argument = args[0]?.type ?? NULL;
  const fold = aggregate.fold(argument, type);
  return distinct && args.length > 0 && !aggregate.ignoresRepeats ? distinctFold(fold, argument) : fold;
}

/** None of these aggregates depends on the order of its rows, so a call's ORDER BY is not read. */
export function compileAggregate(call: AggregateCall): CompiledAggregate {
  const fold = foldOf(call);
  const inputOf = compileInput(call);
  const combiner = (): Combiner => {
    const accumulators = fold.accumulators.map((create) => create());
    return {
      createCombiner(groupCount) {
        for (const accumulator of accumulators) accumulator.reserve(groupCount);
      },
      mergeValue(allGroups, input) {
        const { groups, values } = inputOf(allGroups, input);
        for (const accumulator of accumulators) accumulator.add(groups, values);
      },
      mergeCombiners(allGroups, state) {
        for (const [i, accumulator] of accumulators.entries()) {
          const { groups, values } = dropNulls(allGroups, state[i]);
          accumulator.merge(groups, values);
        }
      },
      state: (groupCount) => accumulators.map((accumulator) => accumulator.state(groupCount)),
    };
  };
  return { stateWidth: fold.accumulators.length, combiner, finish: fold.finish };
}
