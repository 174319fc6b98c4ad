import { and, type Column, type Expr, or } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { isPauseDue, type Steps } from "../../core/steps.ts";
import { filtered } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { inputsOf, mapInputs } from "../../logical/traversal.ts";
import { guessSelectivity } from "../estimate.ts";
import { comparedColumn, substitute, withoutRepeats } from "../predicates.ts";
import { sharedPlans } from "../shared.ts";
import { pushFilters } from "./push-filters.ts";

/** Along a chain of shared plans, a condition could double at each. */
const MAX_COMPARISONS = 32;

/**
 * Where every use of a shared plan compares a column with constants, the plan need give only the rows that one of them
 * wants. Each column gets an OR of its own, so that each can move as far down as that column goes.
 */
export function* filterShared(root: Plan, functions: FunctionRegistry): Steps<Plan> {
  const definitions = sharedPlans(root);
  if (definitions.length === 0) return root;
  /** For each definition, the condition of each use, over the definition's columns. */
  const wanted = new Map(definitions.map((definition) => [definition, [] as Expr[]]));
  const collect = (plan: Plan, conditions: readonly Expr[] = []): void => {
    if (plan.kind === "shared")
      wanted.get(plan.definition)?.push(substitute(plan.columns, plan.sources)(and(conditions)));
    for (const input of inputsOf(plan)) collect(input, plan.kind === "filter" ? [plan.condition] : []);
  };

  collect(pushFilters(root, functions));
  const pushed = new Map<Plan, Expr[]>();
  for (const definition of definitions) {
    if (isPauseDue()) yield;
    const uses = wanted.get(definition) as Expr[];
    const terms = definition.columns.flatMap((column) => eitherOn(column, uses));
    pushed.set(definition, terms);
    collect(pushFilters(definition, functions, terms));
  }

  const versions = new Map<Plan, { definition: Plan; pushedSelectivity: number }>();
  const relink = (plan: Plan): Plan =>
    plan.kind === "shared" ? { ...plan, ...versions.get(plan.definition) } : mapInputs(plan, relink);
  for (const [original, terms] of [...pushed].reverse()) {
    const input = relink(original);
    versions.set(original, { definition: filtered(input, terms), pushedSelectivity: guessSelectivity(terms, input) });
  }
  return relink(root);
}

/** The comparisons of the column with constants that follow from a condition. */
function impliedOn(column: Column, condition: Expr): Expr[] {
  if (condition.kind === "and") return condition.args.flatMap((term) => impliedOn(column, term));
  if (condition.kind === "or") return eitherOn(column, condition.args);
  return comparedColumn(condition)?.id === column.id ? [condition] : [];
}

/** The same, from any one of the conditions. */
function eitherOn(column: Column, conditions: readonly Expr[]): Expr[] {
  const branches: Expr[] = [];
  for (const condition of conditions) {
    const terms = impliedOn(column, condition);
    if (terms.length === 0) return [];
    branches.push(and(terms));
  }
  const either = or(withoutRepeats(branches));
  return comparisonsIn(either) <= MAX_COMPARISONS ? [either] : [];
}

const comparisonsIn = (term: Expr): number =>
  term.kind === "and" || term.kind === "or" ? term.args.reduce((count, arg) => count + comparisonsIn(arg), 0) : 1;
