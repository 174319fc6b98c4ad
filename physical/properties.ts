/** What the scheduler and the executor may ask of an operator, so that neither has to know its kind. */

import { type AggregateCall, argsOf, type Expr } from "../core/expr.ts";
import { holdsIntervals } from "../core/types.ts";
import type { FunctionRef } from "../core/user-function.ts";
import type { ItemWork } from "./object-operator.ts";
import { operatorsOf, type Pipeline, type PipelineOperator } from "./pipeline.ts";

/** What is left out claims nothing, and only forgoes an optimization. */
export interface OperatorProperties {
  /** All that it evaluates, the inputs of `calls` too. */
  readonly exprs: readonly Expr[];
  /** Its aggregates and window functions. */
  readonly calls: readonly AggregateCall[];
  /** The JavaScript that it calls outside of SQL. */
  readonly functions: readonly FunctionRef[];
  /** How many more rows it may give than it reads: none, any number in bounded batches, or any number at once. */
  readonly fanOut: "none" | "batched" | "unbounded";
  /** How many columns it gives, where it makes each of them anew. */
  readonly width?: number;
  /** Each row that it gives depends on one row of its one input, and on no other. */
  readonly isRowByRow?: boolean;
  /** It gives views of its input, and computes nothing. */
  readonly isZeroCopy?: boolean;
  /** Where an output column stands in the first input, or in each of a union, if a filter on it may be applied there instead. */
  readonly inputPosition?: (position: number) => number | undefined;
}

const NOTHING: OperatorProperties = { exprs: [], calls: [], functions: [], fanOut: "none" };

const known = new WeakMap<PipelineOperator, OperatorProperties>();

/** Each task asks several times for each of its operators. */
export function propertiesOf(operator: PipelineOperator): OperatorProperties {
  const properties = known.get(operator) ?? findProperties(operator);
  known.set(operator, properties);
  return properties;
}

function findProperties(operator: PipelineOperator): OperatorProperties {
  switch (operator.kind) {
    case "values":
      return { ...NOTHING, exprs: operator.cells.flatMap(({ computed }) => computed.map(({ expr }) => expr)) };
    case "filter":
      return { ...NOTHING, exprs: [operator.condition], isRowByRow: true, inputPosition: (at) => operator.keep[at] };
    case "project":
    case "keyBy": {
      const { exprs } = operator;
      const isZeroCopy = exprs.every((expr) => expr.kind === "column");
      // As keys, intervals take another form.
      const inputPosition = (at: number) =>
        exprs[at].kind === "column" && !holdsIntervals(exprs[at].type) ? exprs[at].id : undefined;
      return { ...NOTHING, exprs, width: exprs.length, isRowByRow: true, isZeroCopy, inputPosition };
    }
    case "unnest":
      return { ...NOTHING, exprs: operator.lists, fanOut: "unbounded" };
    case "window": {
      const { calls } = operator;
      const bounds = calls.flatMap(({ frame }) => [frame.start, frame.end]);
      const offsets = bounds.flatMap((bound) => ("value" in bound ? [bound.value] : []));
      return { ...NOTHING, calls, exprs: [...calls.flatMap(aggregateInputs), ...offsets] };
    }
    case "combine":
    case "finish":
      return { ...NOTHING, calls: operator.aggregates, exprs: operator.aggregates.flatMap(aggregateInputs) };
    case "recursiveUnion":
      return { ...NOTHING, fanOut: "unbounded" };
    case "workingTable":
    case "topNPerGroup":
    case "limit":
    case "sort":
      return NOTHING;
    case "hashJoin": {
      const { condition, joinType, output, probeTypes } = operator;
      const test = joinType.kind === "mark" && joinType.test !== "lastKey" ? joinType.test : undefined;
      const padsProbe = joinType.kind === "innerOrOuter" && joinType.keepsUnmatchedBuild;
      const inputPosition = (at: number) => (!padsProbe && output[at] < probeTypes.length ? output[at] : undefined);
      const exprs = [condition, test].filter((expr) => expr !== undefined);
      return { ...NOTHING, exprs, fanOut: "batched", width: output.length, inputPosition };
    }
    case "items":
      return { ...NOTHING, functions: itemFunctions(operator), fanOut: "unbounded" };
    case "fusedItems":
      return { ...NOTHING, functions: operator.steps.flatMap(itemFunctions), fanOut: "unbounded" };
    case "concat":
      return { ...NOTHING, isZeroCopy: true, inputPosition: (at) => at };
  }
}

function itemFunctions(work: ItemWork): FunctionRef[] {
  switch (work.does) {
    case "map":
    case "filter":
    case "flatMap":
    case "mapValues":
    case "flatMapValues":
    case "mapPartitions":
    case "foreach":
      return [work.fn];
    case "fold":
      return work.start ? [work.start, work.fn] : [work.fn];
    case "combineByKey":
      return [work.create, work.merge];
    case "cogroup":
    case "sortByKey":
    case "take":
    case "examples":
    case "toObjects":
    case "toColumns":
      return [];
  }
}

export function aggregateInputs({ args, filter, orderBy }: AggregateCall): Expr[] {
  return [...args, ...(filter ? [filter] : []), ...orderBy.map(({ expr }) => expr)];
}

/** The expressions and all within them, each once. The columns in a lambda are its own. */
export function subexpressions(exprs: readonly Expr[]): Expr[] {
  const found = new Set(exprs);
  for (const expr of found) {
    for (const arg of argsOf(expr)) found.add(arg);
    if (expr.kind === "call" && expr.lambda) found.add(expr.lambda.body);
  }
  return [...found];
}

/** Whether the pipeline gives views of its input, and computes nothing. */
export const onlyPicksColumns = (pipeline: Pipeline): boolean =>
  operatorsOf(pipeline).every((operator) => propertiesOf(operator).isZeroCopy);
