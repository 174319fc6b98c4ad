import { columnsIn, type Expr, fingerprint, predicate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { columnFor, givesLeftOnly, join } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsOnly } from "../../logical/traversal.ts";
import { readsWorkingTable } from "../../logical/working-tables.ts";
import { cannotFail } from "../bounds.ts";
import { estimateRows, MANY_ROWS, scannedRows } from "../estimate.ts";
import { type JoinSide, joinKeys, keepsLeft, keepsRight, otherSide, pads } from "../joins.ts";
import { hasOneSpelling, isColumn, isDeterministic, substitute } from "../predicates.ts";

/** What is cut down must be this many times the small side, and be expected to shrink this many times. */
const WORTHWHILE = 4;
const MIN_ROWS = 2 * MANY_ROWS;

/** An expression of the large side that must equal one of the small side. */
interface Key {
  readonly own: Expr;
  readonly wanted: Expr;
}

/** The lowest part of the large side that can be cut down. */
interface Target {
  readonly plan: Plan;
  readonly keys: readonly Key[];
  /** The most rows that an aggregation, a window or a left join above it reads. */
  readonly spared: number;
  /** The large side, with another plan in its place. */
  replacedBy(plan: Plan): Plan;
}

/**
 * Cuts the large side of a join down to the keys of the small side, by a semi join, where the join's own runtime filter
 * would not: below an aggregation, a window or a large left join, and under a join that keeps or drops each of a few
 * left rows, which it cannot broadcast.
 */
export function semiJoinReduction(plan: Plan, functions: FunctionRegistry): Plan {
  const inSide = (node: JoinNode, side: JoinSide, isKept: boolean) =>
    isKept ? undefined : reduced(node, side, functions);
  const done =
    plan.kind === "join" && (inSide(plan, "right", keepsRight(plan)) ?? inSide(plan, "left", keepsLeft(plan)));
  return done || mapInputs(plan, (input) => semiJoinReduction(input, functions));
}

function reduced(node: JoinNode, side: JoinSide, functions: FunctionRegistry): Plan | undefined {
  const [large, small] = [node[side], node[otherSide(side)]];
  // In a recursion, the large side would then be read in each round, and not once.
  if (scannedRows(large) < MIN_ROWS || readsWorkingTable(small)) return undefined;
  const keys = joinKeys(node)
    .keys.filter((key) => !key.matchesNull && [key.left, key.right].every((expr) => isDeterministic(expr, functions)))
    .map((key) => ({ own: key[side], wanted: key[otherSide(side)] }));
  if (keys.length === 0) return undefined;
  const target = lowestFor(large, keys);
  const isFiltered = node.type === "inner" || (node.type === "semi" && side === "left");
  const rows = Math.max(target.spared, isFiltered ? 0 : estimateRows(large));
  if (rows < Math.max(MIN_ROWS, WORTHWHILE * estimateRows(small))) return undefined;
  const copies = small.columns.map((column) => columnFor(column));
  const onCopy = substitute(small.columns, copies);
  const terms = target.keys.map(({ own, wanted }) => predicate("=", own, onCopy(wanted)));
  const cutBy = (shared: Plan) => join("semi", target.plan, { ...shared, columns: copies }, terms);
  const sharing = (plan: Plan): Plan =>
    plan.kind === "shared"
      ? plan
      : { kind: "shared", definition: plan, sources: small.columns, columns: small.columns };
  if (WORTHWHILE * estimateRows(cutBy(sharing(small))) > estimateRows(target.plan)) return undefined;
  const shared = sharing(semiJoinReduction(small, functions));
  const rest = semiJoinReduction(target.replacedBy(cutBy(shared)), functions);
  return { ...node, [otherSide(side)]: shared, [side]: rest };
}

function lowestFor(plan: Plan, keys: readonly Key[]): Target {
  const here = { plan, keys, spared: 0, replacedBy: (other: Plan) => other };
  // Further down, a key is computed for more rows.
  const movable = keys.filter(({ own }) => cannotFail(plan, own));
  const into = (input: Plan, moved: readonly Key[], work = 0): Target => {
    if (moved.length === 0) return here;
    const target = lowestFor(input, moved);
    const spared = Math.max(target.spared, work);
    // Keys are given up only to spare work.
    if (moved.length < keys.length && spared === 0) return here;
    const replacedBy = (other: Plan) => mapInputs(plan, (old) => (old === input ? target.replacedBy(other) : old));
    return { ...target, spared, replacedBy };
  };
  const over = (columns: Plan["columns"]) => movable.filter(({ own }) => readsOnly(columns)(own));
  const through = (exprs: readonly Expr[]): Key[] =>
    over(plan.columns.filter((_, c) => c < exprs.length && isCopy(exprs[c]))).map((key) => ({
      ...key,
      own: substitute(plan.columns, exprs)(key.own),
    }));
  if (plan.kind === "project") return into(plan.input, through(plan.exprs));
  if (plan.kind === "aggregate") return into(plan.input, through(plan.keys), estimateRows(plan.input));
  if (plan.kind === "window")
    return into(
      plan.input,
      over(columnsIn(plan.partitionBy.filter(isColumn)).filter(hasOneSpelling)),
      estimateRows(plan.input),
    );
  if (plan.kind === "filter") return plan.input.kind === "scan" ? here : into(plan.input, over(plan.input.columns));
  if (plan.kind === "union") {
    const targets = plan.inputs.map((input, i) => into(input, through(plan.exprs[i])));
    return targets.reduce((best, target) => (target.spared > best.spared ? target : best), here);
  }
  if (plan.kind !== "join") return here;

  const larger = givesLeftOnly(plan.type) || estimateRows(plan.left) >= estimateRows(plan.right) ? "left" : "right";
  const keysOf = (side: JoinSide): Key[] => {
    if (pads(plan, side) || (side === "right" && givesLeftOnly(plan.type))) return [];
    const equalities = plan.type === "inner" ? joinKeys(plan).keys : [];
    return movable.flatMap(({ own, wanted }) => {
      if (readsOnly(plan[side].columns)(own)) return [{ own, wanted }];
      const equal = equalities.find((key) => fingerprint(key[otherSide(side)]) === fingerprint(own))?.[side];
      return equal && isColumn(equal) ? [{ own: equal, wanted }] : [];
    });
  };
  const side = keysOf(larger).length >= keysOf(otherSide(larger)).length ? larger : otherSide(larger);
  return into(plan[side], keysOf(side), plan.type === "left" ? estimateRows(plan.right) : 0);
}

const isCopy = (expr: Expr): boolean => hasOneSpelling(expr) && isColumn(expr.kind === "cast" ? expr.args[0] : expr);
