import { fitsType } from "../../core/exact.ts";
import {
  type AggregateCall,
  and,
  type Call,
  type Column,
  call,
  cast,
  type Expr,
  fingerprint,
  ifElse,
  literal,
  mapArgs,
  predicate,
} from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { decimal, type Exact, isInteger, MAX_PRECISION, type SqlType } from "../../core/types.ts";
import { newColumn, plainCall } from "../../logical/builder.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";
import { ARITHMETIC, boundsOf } from "../bounds.ts";
import { isDeterministic, sumsExactly } from "../predicates.ts";

/** What is summed: an operand, alone or in arithmetic with a constant. */
interface Term {
  readonly operand: Expr;
  readonly arithmetic?: Call;
  readonly mayOverflow?: boolean;
}

/** Sums of `x + c`, `x - c` and `c * x` for several constants all follow from one `sum(x)` and one `count(x)`. */
export function factorSums(plan: Plan, functions: FunctionRegistry): Plan {
  const node = mapInputs(plan, (input) => factorSums(input, functions));
  if (node.kind !== "aggregate") return node;
  const terms = node.aggregates.map((sum) => termOf(sum, node, functions));
  const uses = new Map<string, number>();
  for (const key of terms.flatMap((term) => (term ? [fingerprint(term.operand)] : [])))
    uses.set(key, (uses.get(key) ?? 0) + 1);
  const shared = terms.map((term) => (term && uses.get(fingerprint(term.operand)) !== 1 ? term : undefined));
  return shared.some((term) => term?.arithmetic) ? factored(node, shared, functions) : node;
}

function termOf(sum: AggregateCall, { input, keys }: AggregateNode, functions: FunctionRegistry): Term | undefined {
  if (sum.name !== "sum" || sum.user || sum.distinct || sum.filter || sum.orderBy.length > 0) return undefined;
  const [arg] = sum.args;
  if (!sumsExactly(arg.type) || !isDeterministic(arg, functions)) return undefined;
  const apply = arg.kind === "call" && arg.args.length === 2 && ARITHMETIC.get(arg.name);
  if (!apply || !arg.args.every(({ type }) => sumsExactly(type))) return { operand: arg };
  const operand = arg.args.find((side) => side.kind !== "literal");
  const constant = arg.args.find((side) => side.kind === "literal");
  if (!operand || !constant || constant.value === null) return { operand: arg };
  const c = BigInt(constant.value as Exact);
  const mayOverflow = boundsOf(input, operand)
    .map(BigInt)
    .some((x) => !fitsType(arg.args[0] === operand ? apply(x, c) : apply(c, x), arg.type));
  // A check that follows the aggregation would miss the groups that nothing reads.
  return mayOverflow && keys.length > 0 ? { operand: arg } : { operand, arithmetic: arg, mayOverflow };
}

function factored(node: AggregateNode, terms: readonly (Term | undefined)[], functions: FunctionRegistry): Plan {
  const aggregates: AggregateCall[] = [];
  const columns = node.columns.slice(0, node.keys.length);
  const add = (aggregate: AggregateCall, column: Column): Column => {
    aggregates.push(aggregate);
    columns.push(column);
    return column;
  };
  const computed = new Map<string, Column>();
  const once = (name: string, operand: Expr): Column => {
    const key = `${name} ${fingerprint(operand)}`;
    const type = functions.aggregates.get(name)?.signature([operand])?.returns as SqlType;
    if (!computed.has(key)) computed.set(key, add(plainCall(name, [operand], type), newColumn(name, type)));
    return computed.get(key) as Column;
  };

  function sumOf({ operand, arithmetic, mayOverflow }: Term, type: SqlType): Expr {
    if (!arithmetic) return once("sum", operand);
    const sides = arithmetic.args.map((side): Expr => {
      if (side.kind !== "literal") return once("sum", operand);
      if (arithmetic.name === "*") return isInteger(type) ? literal(side.value, type) : side;
      const count = cast(once("count", operand), isInteger(type) ? type : decimal(MAX_PRECISION, 0));
      return call("*", [literal(side.value, type), count], type);
    });
    const sum = call(arithmetic.name, sides, type);
    if (!mayOverflow) return sum;
    // If any row's arithmetic overflows, so does that of the least or the greatest, which raises the error.
    const ends = ["min", "max"].map((end) =>
      mapArgs(arithmetic, (side) => (side === operand ? once(end, operand) : side)),
    );
    return ifElse(and(ends.map((end) => predicate("is not null", end))), sum, literal(null, type));
  }

  const exprs = node.columns.map((column, c) => {
    const a = c - node.keys.length;
    if (a < 0) return column;
    const term = terms[a];
    return term ? sumOf(term, column.type) : add(node.aggregates[a], column);
  });
  return { kind: "project", input: { ...node, aggregates, columns }, exprs, columns: node.columns };
}
