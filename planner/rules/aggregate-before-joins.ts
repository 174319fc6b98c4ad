/**
 * Eager aggregation, after Yan and Larson. Rows are grouped below the joins that only add attributes to them, by the
 * columns that are read above, and the partial results are merged at the top.
 *
 *   sum(price) by name                    sum(partial) by name
 *     sales ⋈ customers          ──▶        (sum(price) by customer_id, of sales) ⋈ customers
 *
 * Likewise `sum(CASE WHEN day = 1 THEN price END)` can be a sum of price by day, whose CASE is tested once for each group.
 */
import { type AggregateCall, argsOf, type Column, columnsIn, type Expr, ifElse, literal } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { filtered, givesLeftOnly } from "../../logical/builder.ts";
import type { AggregateNode, FilterNode, JoinNode, Plan } from "../../logical/plan.ts";
import { exprsOf, mapExprs, mapInputs, readsAny, readsOnly } from "../../logical/traversal.ts";
import { scaled } from "../../platform/stress.ts";
import { aggregateCannotFail } from "../bounds.ts";
import { CallList, type Decomposition, decompose, mergerOf } from "../decompose.ts";
import { estimateGroups, estimateRows, isCostlyKey, MANY_ROWS, needsHashing } from "../estimate.ts";
import { type JoinSide, joinKeys, otherSide, pads, withSide } from "../joins.ts";
import { hasOneSpelling, isColumn, isDeterministic, substitute } from "../predicates.ts";

// Costs are in units of a simple operation on one value.
const JOIN_COST = 4;
/** A join with more rows than this misses the cache, and costs twice as much. */
const CACHED_ROWS = scaled(2 ** 14);
const COSTLY_KEY_COST = 6;
const HASHING_COST = 4;
const GROUP_COST = 12;
const STAGE_COST = 4 * MANY_ROWS;
/** Estimates err, so the new plan must promise to cost no more than this share. */
const WORTHWHILE = 0.75;
const MAX_INLINED_PROJECTIONS = 3;

/** A node between the aggregation and a place below it. */
type Step =
  { readonly node: FilterNode; readonly side?: undefined } | { readonly node: JoinNode; readonly side: JoinSide };

/** The aggregates of both levels, and the results over the upper one's. */
interface Levels {
  readonly partial: CallList;
  readonly final: CallList;
  readonly results: readonly Expr[];
}

interface Candidate extends Levels {
  readonly path: readonly Step[];
  readonly input: Plan;
  readonly keys: readonly Column[];
  readonly saving: number;
}

export function aggregateBeforeJoins(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => aggregateBeforeJoins(input, functions));
  return node.kind === "aggregate" ? inTwoLevels(node, functions) : node;
}

function inTwoLevels(written: AggregateNode, functions: FunctionRegistry): Plan {
  if (estimateRows(written.input) < MANY_ROWS) return written;
  const node = withoutProjections(written, functions);
  const decomposed = node.aggregates.map((call) => decompose(call, functions));
  if (!decomposed.every((call) => call !== undefined)) return written;
  if (!node.keys.every((key) => isDeterministic(key, functions))) return written;
  const hasConditions = node.aggregates.some(({ args, filter }) => filter || args[0]?.kind === "case");
  const [best] = (hasConditions ? [false, true] : [false])
    .flatMap((liftsConditions) => candidates(node, decomposed, liftsConditions, functions))
    .sort((a, b) => b.saving - a.saving);
  if (!best) return written;

  const lower = inTwoLevels(best.partial.over(best.input, best.keys, best.keys), functions);
  const input = best.path.reduceRight(
    (below, { node, side }) => (side ? withSide(node, side, below) : filtered(below, [node.condition])),
    lower,
  );
  const keyColumns = node.columns.slice(0, node.keys.length);
  const upper = best.final.over(input, node.keys, keyColumns);
  return { kind: "project", input: upper, exprs: [...keyColumns, ...best.results], columns: node.columns };
}

function withoutProjections(written: AggregateNode, functions: FunctionRegistry): AggregateNode {
  let node = written;
  for (let depth = 0; depth < MAX_INLINED_PROJECTIONS; depth++) {
    const { input } = node;
    if (input.kind !== "project" || !input.exprs.every((expr) => isDeterministic(expr, functions))) break;
    node = mapExprs({ ...node, input: input.input }, substitute(input.columns, input.exprs)) as AggregateNode;
  }
  return node;
}

/** `stays` picks the aggregates that are computed at the top alone. */
function levelsOf(
  decomposed: readonly Decomposition[],
  liftsConditions: boolean,
  stays: (part: AggregateCall) => boolean,
  functions: FunctionRegistry,
): Levels {
  const [partial, final] = [new CallList(), new CallList()];
  const partialOf = (part: AggregateCall): Expr => {
    const [arg] = part.args;
    const nothing = literal(null, part.type);
    if (!liftsConditions) return partial.add(part);
    if (part.filter) return ifElse(part.filter, partialOf({ ...part, filter: undefined }), nothing);
    if (arg?.kind === "literal" && arg.value === null) return nothing;
    if (arg?.kind !== "case") return partial.add(part);
    const isResult = (i: number) => i % 2 === 1 || i === arg.args.length - 1;
    const args = arg.args.map((branch, i) => (isResult(i) ? partialOf({ ...part, args: [branch] }) : branch));
    return { ...arg, args, type: part.type };
  };
  const results = decomposed.map(({ parts, finish }) =>
    finish(parts.map((part) => final.add(stays(part) ? part : mergerOf(part, partialOf(part), functions)))),
  );
  return { partial, final, results };
}

const inputsOfCall = ({ args, filter }: AggregateCall): Expr[] => [...args, ...(filter ? [filter] : [])];

/** Each place, on the way down to the aggregated values, where grouping them would pay. */
function candidates(
  node: AggregateNode,
  decomposed: readonly Decomposition[],
  liftsConditions: boolean,
  functions: FunctionRegistry,
): Candidate[] {
  const ignoresDuplicates = ({ name }: AggregateCall) => functions.aggregates.get(name)?.ignoresDuplicates === true;
  const { calls: counted } = levelsOf(decomposed, liftsConditions, ignoresDuplicates, functions).partial;
  const measures = counted.flatMap(inputsOfCall);
  const found: Candidate[] = [];
  const path: Step[] = [];
  for (let input = node.input; ; ) {
    const isBelow = readsOnly(input.columns);
    const stays = (part: AggregateCall) => ignoresDuplicates(part) && !inputsOfCall(part).every(isBelow);
    const candidate =
      (liftsConditions || path.length > 0) &&
      weigh(node, [...path], input, levelsOf(decomposed, liftsConditions, stays, functions));
    if (candidate) found.push(candidate);
    if (input.kind !== "filter" && input.kind !== "join") return found;
    if (!exprsOf(input).every((expr) => isDeterministic(expr, functions))) return found;
    if (input.kind === "filter") {
      if (input.input.kind !== "join") return found;
      path.push({ node: input });
      input = input.input;
      continue;
    }
    const side = sideWith(input, measures);
    if (!side) return found;
    path.push({ node: input, side });
    input = input[side];
  }
}

/** The side that has all the values to aggregate, or the larger if they are none. */
function sideWith(join: JoinNode, measures: readonly Expr[]): JoinSide | undefined {
  const larger = estimateRows(join.left) >= estimateRows(join.right) ? "left" : "right";
  const sides: JoinSide[] = givesLeftOnly(join.type) ? ["left"] : [larger, otherSide(larger)];
  return sides.find((side) => measures.every(readsOnly(join[side].columns)));
}

function weigh(node: AggregateNode, path: readonly Step[], input: Plan, levels: Levels): Candidate | undefined {
  const { partial, final } = levels;
  const rows = estimateRows(input);
  const above = [...node.keys, ...final.calls.flatMap(inputsOfCall), ...path.flatMap((step) => exprsOf(step.node))];
  const keys = columnsIn(above).filter(readsAny(input.columns));
  // With no key at all, an empty input would give a row.
  if (rows < MANY_ROWS || keys.length === 0 || !keys.every(hasOneSpelling)) return undefined;

  const groups = estimateGroups(input, keys, referencedKeys(path));
  const joinCost = path.reduce((sum, step) => sum + costOf(step), 0);
  const topRows = estimateRows(node.input);
  const before = topRows * (joinCost + rowCost(node.input, node.keys, node.aggregates));
  const after =
    STAGE_COST +
    rows * rowCost(input, keys, partial.calls) +
    groups * GROUP_COST +
    (groups / rows) * topRows * (joinCost + rowCost(node.input, node.keys, final.calls));
  if (after > WORTHWHILE * before) return undefined;

  // A padded row has NULL for a partial result, which is right only for an aggregate that would skip the row.
  const isPadded = path.some((step) => step.side && pads(step.node, step.side));
  if (isPadded && !partial.calls.every(({ args }) => args.length === 1 && isColumn(args[0]))) return undefined;
  // The rows that a join or a CASE would have dropped are now aggregated too.
  if (!partial.calls.every((call) => aggregateCannotFail(input, call))) return undefined;
  return { ...levels, path, input, keys, saving: before - after };
}

const costOf = ({ node, side }: Step): number =>
  side ? JOIN_COST * (estimateRows(node[otherSide(side)]) > CACHED_ROWS ? 2 : 1) : 0;

/** A key that refers to a table has no more values than that has rows, however far apart they lie. */
function referencedKeys(path: readonly Step[]): Map<number, number> {
  const most = new Map<number, number>();
  for (const { node, side } of path) {
    const table = side && node[otherSide(side)];
    if (side && table?.kind === "scan")
      for (const { [side]: key } of joinKeys(node).keys) if (isColumn(key)) most.set(key.id, estimateRows(table));
  }
  return most;
}

const operationsIn = (expr: Expr): number =>
  argsOf(expr).reduce((sum, arg) => sum + operationsIn(arg), "args" in expr && expr.kind !== "cast" ? 1 : 0);

function rowCost(input: Plan, keys: readonly Expr[], calls: readonly AggregateCall[]): number {
  const operations = [...keys, ...calls.flatMap(inputsOfCall)].reduce((sum, expr) => sum + operationsIn(expr), 0);
  const ofKeys = keys.reduce((sum, key) => sum + (isCostlyKey(input, key) ? COSTLY_KEY_COST : 1), 0);
  return operations + ofKeys + calls.length + (needsHashing(input, keys) ? HASHING_COST : 0);
}
