/** What is certain of a query's columns whatever its tables hold, for the types that a program is given of them. */
import { type AggregateCall, argsOf, conjuncts, type Expr } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { isInteger, type Value } from "../core/types.ts";
import type { AsofJoinNode, FilterNode, JoinNode, Plan } from "../logical/plan.ts";
import { positionIn, readsOnly } from "../logical/traversal.ts";
import { COMPARISONS } from "./predicates.ts";

/** Bits, so that what holds of several expressions is their AND. */
export const NOT_NULL = 1;
/** An integer that a JavaScript number holds, though its type is wider. */
export const SAFE_INTEGER = 2;
const ALL = NOT_NULL | SAFE_INTEGER;

const words = (text: string) => new Set(text.split(/\s+/));
/** Not division, which gives NULL for zero, nor a look-up, which may find nothing. */
const NULL_ONLY_OF_NULL = words(`+ - * abs round floor ceil trunc not like ilike || lower upper trim ltrim rtrim replace
  substring left right lpad rpad contains starts_with ends_with regexp_matches md5 sha256 date_trunc strftime`);
const SMALL_MEASURES = words("length year quarter month week day hour minute second");
export const NULL_TESTS = ["is null", "is not null", "is distinct from", "is not distinct from"];
const NEVER_NULL = new Set([...NULL_TESTS, ...words("concat list_value struct_pack random uuid")]);

const ofValue = (value: Value): number =>
  (value === null ? 0 : NOT_NULL) | (typeof value === "bigint" ? 0 : SAFE_INTEGER);
const common = (facts: readonly number[]): number => facts.reduce((all, each) => all & each, ALL);

/** The facts of each of the plan's columns. `mayBeNull` tells that of a parameter. */
export function columnFacts(root: Plan, functions: FunctionRegistry, mayBeNull: (name: string) => boolean): number[] {
  /** By column id, as they hold just above the node that was visited last. */
  const known = new Map<number, number>();
  const definitions = new Map<Plan, readonly number[]>();
  const workingTables = new Map<number, readonly number[]>();

  function of(expr: Expr): number {
    const ofArgs = () => common(argsOf(expr).map(of));
    switch (expr.kind) {
      case "column":
        return known.get(expr.id) ?? 0;
      case "literal":
        if (expr.placeholder) return mayBeNull(expr.placeholder.name) ? 0 : NOT_NULL;
        return ofValue(expr.value);
      case "cast": {
        const [{ type }] = expr.args;
        if (type.kind === "JSON") return 0;
        return isInteger(type) ? ofArgs() | (isNarrowInteger(expr.args[0]) ? SAFE_INTEGER : 0) : ofArgs() & NOT_NULL;
      }
      case "tryCast":
        return 0;
      case "and":
      case "or":
      case "in":
        return ofArgs() & NOT_NULL;
      case "case":
        return common(expr.args.filter((_, i, all) => i % 2 === 1 || i === all.length - 1).map(of));
      case "coalesce":
        return ofArgs() | (expr.args.some((arg) => of(arg) & NOT_NULL) ? NOT_NULL : 0);
      case "call":
        if (NEVER_NULL.has(expr.name)) return NOT_NULL;
        if (SMALL_MEASURES.has(expr.name)) return ofArgs() | SAFE_INTEGER;
        return NULL_ONLY_OF_NULL.has(expr.name) || COMPARISONS.has(expr.name) ? ofArgs() & NOT_NULL : 0;
    }
  }

  function ofAggregate({ name, args, filter }: AggregateCall, hasRows: boolean): number {
    const { merger, quotientOf, nullOnEmpty } = functions.aggregates.get(name) ?? {};
    if (merger && !nullOnEmpty) return ALL;
    return (merger || quotientOf) && hasRows && !filter ? common(args.map(of)) & NOT_NULL : 0;
  }

  /** The rows that a condition keeps have no NULL where it compares. */
  function restrict({ condition, columns }: FilterNode | JoinNode | AsofJoinNode): void {
    // A subquery's condition says nothing of the outer query's rows.
    const isOwn = readsOnly(columns);
    for (const term of conjuncts(condition)) {
      const rejectsNull = term.kind === "call" && (term.name === "is not null" || COMPARISONS.has(term.name));
      for (const arg of rejectsNull ? term.args : term.kind === "in" ? [term.args[0]] : []) {
        const operand = arg.kind === "cast" ? arg.args[0] : arg;
        if (operand.kind === "column" && isOwn(operand)) known.set(operand.id, of(operand) | NOT_NULL);
      }
    }
  }

  function pad({ columns }: Plan): void {
    for (const column of columns) known.set(column.id, of(column) & ~NOT_NULL);
  }

  /** Those of the last columns, which are the ones that the node makes. */
  function ofNewColumns(plan: Plan): readonly number[] {
    switch (plan.kind) {
      case "scan":
        return plan.positions.map((c) => (plan.source.constraints?.notNull.includes(c) ? NOT_NULL : 0));
      case "values":
        return plan.cells.map(({ known, computed }) => (computed.length > 0 ? 0 : common(known.map(ofValue))));
      case "series":
        return [NOT_NULL];
      case "workingTable":
        return plan.positions.map((position) => workingTables.get(plan.id)?.[position] ?? 0);
      case "shared": {
        const { definition, sources } = plan;
        const facts = definitions.get(definition) ?? over(definition, definition.columns);
        // Within a recursion, they change with what is assumed.
        if (workingTables.size === 0) definitions.set(definition, facts);
        return sources.map((source) => facts[positionIn(definition, source)]);
      }
      case "project":
        return over(plan.input, plan.exprs);
      case "union": {
        const each = plan.inputs.map((input, i) => over(input, plan.exprs[i]));
        return plan.columns.map((_, c) => common(each.map((facts) => facts[c])));
      }
      case "recursiveUnion":
        // What holds of the anchor is assumed of each round, until the step keeps all that is left.
        for (let assumed = over(plan.inputs[0], plan.exprs[0]); ; ) {
          workingTables.set(plan.id, assumed);
          const kept = over(plan.inputs[1], plan.exprs[1]).map((facts, c) => facts & assumed[c]);
          if (String(kept) === String(assumed)) return kept;
          assumed = kept;
        }
      case "aggregate":
        return [
          ...over(plan.input, plan.keys),
          ...plan.aggregates.map((call) => ofAggregate(call, plan.keys.length > 0)),
        ];
      case "window":
        visit(plan.input);
        return plan.calls.map((call) =>
          functions.windows.get(call.name)?.allowsTopN ? ALL : ofAggregate(call, false),
        );
      case "unnest":
        visit(plan.input);
        return plan.lists.map(() => 0);
      case "filter":
        visit(plan.input);
        restrict(plan);
        return [];
      case "sort":
      case "limit":
        visit(plan.input);
        return [];
      case "join":
      case "asofJoin":
        visit(plan.left);
        visit(plan.right);
        if (plan.type === "inner") restrict(plan);
        if (plan.type === "right" || plan.type === "full") pad(plan.left);
        if (plan.type === "left" || plan.type === "full") pad(plan.right);
        return plan.kind === "join" && plan.mark ? [of(plan.mark.test) & NOT_NULL] : [];
    }
  }

  function visit(plan: Plan): void {
    const made = ofNewColumns(plan);
    for (const [c, facts] of made.entries()) known.set(plan.columns[plan.columns.length - made.length + c].id, facts);
  }

  function over(input: Plan, exprs: readonly Expr[]): number[] {
    visit(input);
    return exprs.map(of);
  }

  return over(root, root.columns);
}

const isNarrowInteger = ({ type }: Expr): boolean => type.kind !== "BIGINT" && type.kind !== "HUGEINT";
