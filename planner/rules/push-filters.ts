import { and, type Column, conjuncts, type Expr, isVolatile } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { columnFor, filtered, givesLeftOnly } from "../../logical/builder.ts";
import type { AsofJoinNode, JoinNode, Plan } from "../../logical/plan.ts";
import { readsAny, readsOnly } from "../../logical/traversal.ts";
import { keepsLeft, keepsRight, withTerms } from "../joins.ts";
import { hasOneSpelling, hasSideEffects, split, substitute, withoutRepeats } from "../predicates.ts";
import { acrossEqualities, withinOr } from "./imply-filters.ts";
import { simplifyOuterJoin } from "./simplify-outer-join.ts";

/** Moves each condition as near to the scans as its meaning allows. `pending` are those that came from above. */
export function pushFilters(plan: Plan, functions: FunctionRegistry, pending: readonly Expr[] = []): Plan {
  const through = (
    node: Extract<Plan, { input: Plan }>,
    movable: (term: Expr) => boolean,
    restate = (term: Expr) => term,
  ) => {
    const [moving, stuck] = split(pending, movable);
    // A column may turn out to be a constant, such as the label of a union's branch.
    const restated = moving.flatMap((term) => conjuncts(functions.fold(restate(term))));
    return filtered({ ...node, input: pushFilters(node.input, functions, restated) }, withoutRepeats(stuck));
  };
  switch (plan.kind) {
    case "filter": {
      // Lower down, one draw would decide for many rows.
      const [drawn, others] = split(conjuncts(plan.condition), isVolatile);
      return filtered(pushFilters(plan.input, functions, [...others, ...pending]), drawn);
    }
    case "sort":
      return through(plan, () => true);
    case "unnest":
      return through(plan, readsOnly(plan.input.columns));
    case "project":
      return through(plan, readsOnly(uncomputed(plan.columns, plan.exprs)), substitute(plan.columns, plan.exprs));
    case "aggregate":
      return through(
        plan,
        keepsWholeGroups(plan.columns.slice(0, plan.keys.length)),
        substitute(plan.columns, plan.keys),
      );
    case "window":
      return through(plan, keepsWholeGroups(plan.partitionBy.filter((key) => key.kind === "column")));
    case "union": {
      const branches = plan.inputs.map((input, i) => {
        const columns = plan.columns.map((column) => columnFor(column));
        return pushFilters(
          { kind: "project", input, exprs: plan.exprs[i], columns },
          functions,
          pending.map(substitute(plan.columns, columns)),
        );
      });
      return { ...plan, inputs: branches, exprs: branches.map((branch) => branch.columns) };
    }
    case "join":
      return pushIntoJoin(simplifyOuterJoin(plan, pending, functions), functions, pending);
    case "asofJoin":
      return pushIntoAsofJoin(plan, functions, pending);
    case "limit":
      return through(plan, () => false);
    case "recursiveUnion":
      return filtered(
        { ...plan, inputs: plan.inputs.map((input) => pushFilters(input, functions)) },
        withoutRepeats(pending),
      );
    case "workingTable":
    case "scan":
    case "values":
    case "series":
    case "shared":
      return filtered(plan, withoutRepeats(pending));
  }
}

/** A condition on a computed column stays above it. Below, it would compute the column twice, and for more rows. */
const uncomputed = (columns: readonly Column[], exprs: readonly Expr[]): Column[] =>
  columns.filter((_, i) => !("args" in exprs[i]));

function keepsWholeGroups(keys: readonly Column[]): (term: Expr) => boolean {
  const plain = keys.filter(hasOneSpelling);
  const [only, any] = [readsOnly(plain), readsAny(plain)];
  return (term) => only(term) && any(term) && !hasSideEffects(term);
}

/** WHERE never moves to the right side: without the rows that it drops, another would be the nearest. */
function pushIntoAsofJoin(join: AsofJoinNode, functions: FunctionRegistry, pending: readonly Expr[]): Plan {
  const dropsRight = join.type === "inner" || join.type === "left";
  const [onLeft, onRight] = [readsOnly(join.left.columns), readsOnly(join.right.columns)];
  const [whereLeft, above] = split(pending, (term) => dropsRight && onLeft(term));
  const [rightTerms, onRest] = split(conjuncts(join.condition), (term) => dropsRight && onRight(term));
  const [leftTerms, condition] = split(onRest, (term) => join.type === "inner" && onLeft(term));
  // The rows of a key that no left row has are nearest to none.
  const implied = dropsRight ? acrossEqualities([...condition, ...whereLeft]).filter(onRight) : [];
  const left = pushFilters(join.left, functions, [...leftTerms, ...whereLeft]);
  const right = pushFilters(join.right, functions, [...rightTerms, ...implied]);
  return filtered({ ...join, left, right, condition: and(condition) }, above);
}

/** WHERE may move to a side that is never padded with NULLs, and ON to a side whose unmatched rows are dropped. */
function pushIntoJoin(join: JoinNode, functions: FunctionRegistry, pending: readonly Expr[]): Plan {
  const [onLeft, onRight] = [readsOnly(join.left.columns), readsOnly(join.right.columns)];
  const [drawn, written] = split(conjuncts(join.condition), isVolatile);
  const [where, on] = join.type === "inner" ? [[], [...written, ...pending]] : [pending, written];
  const [whereLeft, whereRest] = split(where, (term) => !keepsRight(join) && onLeft(term));
  const [whereRight, above] = split(
    whereRest,
    (term) => !keepsLeft(join) && !givesLeftOnly(join.type) && onRight(term),
  );
  const [leftTerms, onRest] = split(on, (term) => !keepsLeft(join) && onLeft(term));
  const [rightTerms, condition] = split(onRest, (term) => !keepsRight(join) && onRight(term));

  // These hold of every pair that matches, so a side may drop the rows that fail them, unless it keeps unmatched ones.
  const ofMatches = acrossEqualities([...on, ...whereLeft, ...whereRight]);
  const implied = (isOnSide: (expr: Expr) => boolean) => [
    ...ofMatches.filter(isOnSide),
    ...condition.flatMap((term) => withinOr(term, isOnSide)),
  ];
  // A row that an outer join below pads with NULLs may be unable to match here.
  const simplified = (side: Plan, isKept: boolean) =>
    side.kind === "join" && !isKept ? simplifyOuterJoin(side, condition, functions) : side;
  const left = pushFilters(
    simplified(join.left, keepsLeft(join)),
    functions,
    withoutRepeats([...leftTerms, ...whereLeft, ...(keepsLeft(join) ? [] : implied(onLeft))]),
  );
  const right = pushFilters(
    simplified(join.right, keepsRight(join)),
    functions,
    withoutRepeats([...rightTerms, ...whereRight, ...(keepsRight(join) ? [] : implied(onRight))]),
  );
  return filtered(withTerms({ ...join, left, right }, [...condition, ...drawn]), above);
}
