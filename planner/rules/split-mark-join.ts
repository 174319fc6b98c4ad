import { conjuncts, type Expr, FALSE, ifElse, literal, or, predicate, TRUE } from "../../core/expr.ts";
import { BOOLEAN, isNested } from "../../core/types.ts";
import { columnFor, filtered, join, newColumn, useOf } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny, readsOnly } from "../../logical/traversal.ts";
import { hasManyCandidates } from "../estimate.ts";
import { keyOfIn } from "../joins.ts";
import { hasSideEffects, split, substitute } from "../predicates.ts";

const UNKNOWN = literal(null, BOOLEAN);

/**
 * An IN that must tell NULL from false, and is no lookup of one key, would test every pair: `(a, b) NOT IN (query)`,
 * or the same under OR. It becomes two joins. An equality join finds the matches. Only a NULL can leave any other row
 * undecided, so the second join tests a row that has one against all rows, and the rest against those that have one.
 */
export function splitMarkJoin(plan: Plan): Plan {
  const node = mapInputs(plan, splitMarkJoin);
  return (node.kind === "join" && splitByNulls(node)) || node;
}

function splitByNulls(node: JoinNode): Plan | undefined {
  const { left, right, condition, mark, columns } = node;
  if (!mark || keyOfIn(node) || hasSideEffects(condition) || hasSideEffects(mark.test)) return undefined;
  const equalities = conjuncts(mark.test);
  const operands = equalities.flatMap((term) => (term.kind === "call" && term.name === "=" ? term.args : []));
  if (operands.length === 0 || operands.length < 2 * equalities.length) return undefined;
  const onRight = readsOnly(right.columns);
  const [ofRight, ofLeft] = split(operands, readsAny(right.columns));
  if (!ofRight.every(onRight) || operands.some(({ type }) => isNested(type)) || !hasManyCandidates(node))
    return undefined;

  const [isMatched, isUndecided] = [newColumn("matched", BOOLEAN), newColumn("undecided", BOOLEAN)];
  const [withConstants, between] = split(equalities, onRight);
  const matched = join("mark", left, filtered(useOf(right), withConstants), [condition, ...between], {
    column: isMatched,
    test: TRUE,
  });

  const copyOfRight = () => right.columns.map((column) => columnFor(column));
  const [all, some, either] = [copyOfRight(), copyOfRight(), copyOfRight()];
  const meetsNull = newColumn("meets_null", BOOLEAN);
  const candidates: Plan = {
    kind: "union",
    inputs: [useOf(right, all), filtered(useOf(right, some), [substitute(right.columns, some)(anyNull(ofRight))])],
    exprs: [
      [...all, TRUE],
      [...some, FALSE],
    ],
    columns: [...either, meetsNull],
  };
  const terms = [
    predicate("=", ifElse(isMatched, UNKNOWN, anyNull(ofLeft)), meetsNull),
    ...[condition, predicate("is null", mark.test)].map(substitute(right.columns, either)),
  ];
  const input = join("mark", matched, candidates, terms, { column: isUndecided, test: TRUE });
  const answer = ifElse(isUndecided, UNKNOWN, isMatched);
  const exprs = columns.map((column) => (column.id === mark.column.id ? answer : column));
  return { kind: "project", input, exprs, columns };
}

const anyNull = (exprs: readonly Expr[]): Expr => or(exprs.map((expr) => predicate("is null", expr)));
