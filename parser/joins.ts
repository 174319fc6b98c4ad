import { PairqlError, unsupported } from "../core/errors.ts";
import { and, conjuncts, type Expr } from "../core/expr.ts";
import { foldCase } from "../core/names.ts";
import type { Steps } from "../core/steps.ts";
import type { From, JoinSyntax, Name } from "../grammar/syntax.ts";
import { asofJoin, givesLeftOnly, join } from "../logical/builder.ts";
import { comparisonBetween } from "../logical/comparison.ts";
import type { Plan } from "../logical/plan.ts";
import { outerColumns, readsAny } from "../logical/traversal.ts";
import { type BindContext, type Clause, clauseOver, inside } from "./clause.ts";
import { inputsOfDeferred, NOT_PER_ROW } from "./deferred.ts";
import { asCondition, bindPerRow } from "./expressions.ts";
import { applyOperator } from "./operators.ts";
import { provide, restrict } from "./plan-deferred.ts";
import { type Binding, type BoundRelation, findColumn, type Scope, unknownColumn } from "./scope.ts";

export function* bindJoin(
  syntax: JoinSyntax,
  context: BindContext,
  bindFrom: (from: From, context: BindContext) => Steps<BoundRelation>,
): Steps<BoundRelation> {
  const { type, isAsof = false, on, at } = syntax;
  const left = yield* bindFrom(syntax.left, context);
  const lateral = clauseOver(left.scope, context);
  const right = yield* bindFrom(syntax.right, inside(lateral));
  const read = outerColumns(right.plan);
  lateral.deferred.forbid(NOT_PER_ROW, read, "FROM", at);
  if ((type === "right" || type === "full") && read.some(readsAny(left.plan.columns)))
    throw new PairqlError("BIND", `The right side of a ${type.toUpperCase()} JOIN cannot read its left side`, { at });
  if (isAsof && read.some(readsAny(left.plan.columns)))
    throw unsupported("An ASOF JOIN whose right side reads its left", at);

  const clause = clauseOver([...left.scope, ...right.scope], context);
  const using = syntax.using === "natural" ? commonNames(left.scope, right.scope, at) : (syntax.using ?? []);
  const { scope, terms } = mergeColumns(syntax, using, left.scope, right.scope, clause);
  const condition = on ? asCondition(yield* bindPerRow(on, clause, "ON"), on) : and(terms);
  return {
    plan: joinOn(syntax, left.plan, right.plan, condition, clause),
    scope: givesLeftOnly(type) ? left.scope : scope,
  };
}

/** A subquery in the condition is computed beside the side that it reads. */
function joinOn(syntax: JoinSyntax, left: Plan, right: Plan, condition: Expr, { deferred }: Clause): Plan {
  const { type, isAsof } = syntax;
  const subqueries = deferred.directlyIn([condition]);
  if (subqueries.length > 0 && type === "inner" && !isAsof)
    return restrict(join(type, left, right), condition, deferred);
  const sides = [left, right];
  for (const { column, at } of subqueries) {
    const inputs = deferred.allIn([column]).flatMap(inputsOfDeferred);
    const [readsLeft, readsRight] = [left, right].map((side) => inputs.some(readsAny(side.columns)));
    if (readsLeft && readsRight)
      throw unsupported(
        `A subquery that reads both sides, in the ON of ${isAsof ? "an ASOF" : `a ${type.toUpperCase()}`} JOIN,`,
        at,
      );
    sides[Number(readsRight)] = provide(sides[Number(readsRight)], [column], deferred);
  }
  return isAsof ? asofJoinOn(syntax, sides[0], sides[1], condition) : join(type, sides[0], sides[1], [condition]);
}

function asofJoinOn({ type, at }: JoinSyntax, left: Plan, right: Plan, condition: Expr): Plan {
  const terms = conjuncts(condition);
  const comparisons = terms.map((term) => comparisonBetween(term, left, right));
  const found = comparisons.filter((comparison) => comparison !== undefined);
  if (found.length !== 1) {
    const fault = `An ASOF JOIN needs one inequality (<, <=, > or >=) between its sides, and this has ${found.length}`;
    throw new PairqlError("BIND", fault, { at });
  }
  // A row has a nearest match if it has any.
  if (type === "semi" || type === "anti") return join(type, left, right, terms);
  const others = terms.filter((_, t) => !comparisons[t]);
  return asofJoin(type, left, right, others, found[0]);
}

function commonNames(left: Scope, right: Scope, at: number): Name[] {
  const shown = (scope: Scope) =>
    new Set(scope.filter((binding) => !binding.isMerged).map((binding) => foldCase(binding.name)));
  const onRight = shown(right);
  const names = [...shown(left)].filter((name) => onRight.has(name));
  if (names.length === 0) throw new PairqlError("BIND", "NATURAL JOIN finds no column that both sides have", { at });
  return names.map((text) => ({ text, at }));
}

/** USING shows each pair of columns as one, in the place of the left. In an ASOF join the last pair is the inequality. */
function mergeColumns(
  { type, isAsof }: JoinSyntax,
  using: readonly Name[],
  left: Scope,
  right: Scope,
  clause: Clause,
): { scope: Scope; terms: Expr[] } {
  const replacements = new Map<Binding, Binding[]>();
  const terms = using.map(({ text, at }, i) => {
    const [a, b] = [left, right].map((scope) => {
      const found = findColumn(scope, [], text, at);
      if (!found) throw unknownColumn(scope, { parts: [text], at });
      return found;
    });
    const apply = (name: string) => applyOperator(name, [a.expr, b.expr], at, clause.env.functions);
    const kept = type === "right" ? b.expr : a.expr;
    replacements.set(a, [
      { name: a.name, expr: type === "full" ? apply("coalesce") : kept },
      { ...a, isMerged: true },
    ]);
    replacements.set(b, [{ ...b, isMerged: true }]);
    return apply(isAsof && i === using.length - 1 ? ">=" : "=");
  });
  return { scope: clause.scope.flatMap((binding) => replacements.get(binding) ?? [binding]), terms };
}
