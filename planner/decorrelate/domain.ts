/**
 * Decorrelation that works for any subquery, after Neumann and Kemper's "Unnesting Arbitrary Queries". The domain
 * holds each different value of the outer columns. The subquery is joined to it and so runs once for all of them,
 * with each of its groups, windows and limits kept apart by the domain's columns.
 */

import {
  type Column,
  columnsIn,
  conjuncts,
  type Expr,
  ifElse,
  literal,
  predicate,
  type SortKey,
  TRUE,
} from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { BIGINT } from "../../core/types.ts";
import {
  aggregate,
  alike,
  asofJoin,
  columnFor,
  extend,
  filtered,
  join,
  numbered,
  useOf,
  valuesOf,
} from "../../logical/builder.ts";
import type {
  AggregateNode,
  AsofJoinNode,
  JoinNode,
  LimitNode,
  Plan,
  RecursiveUnionNode,
  WorkingTableNode,
} from "../../logical/plan.ts";
import { exprsOf, mapExprs, outerColumns, readsAny } from "../../logical/traversal.ts";
import { workingTablesIn } from "../../logical/working-tables.ts";
import { substitute } from "../predicates.ts";

/** A plan that also gives, in `keys`, the outer values that each row belongs to. */
interface Keyed {
  readonly plan: Plan;
  readonly keys: readonly Column[];
}

const copies = (columns: readonly Column[]): Column[] => columns.map((column) => columnFor(column));

export function overDomain(
  subquery: Plan,
  correlated: readonly Column[],
  domain: Plan,
  functions: FunctionRegistry,
): Keyed {
  /** The recursions whose rows carry the keys, by id, each with the position of its first key. */
  const recursions = new Map<number, number>();
  const isCorrelated = (plan: Plan) =>
    outerColumns(plan).some(readsAny(correlated)) || workingTablesIn(plan).some((id) => recursions.has(id));
  /** The node with its outer columns read from `keys`. */
  const reading = <Node extends Plan>(node: Node, keys: readonly Column[]) =>
    mapExprs(node, substitute(correlated, keys)) as Node;
  const freshDomain = (): Keyed => {
    const keys = copies(correlated);
    return { plan: useOf(domain, keys), keys };
  };

  function push(plan: Plan): Keyed {
    if (!isCorrelated(plan)) {
      const { plan: values, keys } = freshDomain();
      return { plan: join("inner", plan, values), keys };
    }
    if (plan.kind === "join" || plan.kind === "asofJoin") return pushJoin(plan);
    if (plan.kind === "limit") return pushLimit(plan);
    if (plan.kind === "workingTable") return keyedWorkingTable(plan);
    if ("inputs" in plan) {
      const inputs = plan.kind === "union" ? plan.inputs.map(push) : pushRecursion(plan);
      const keys = copies(correlated);
      const exprs = inputs.map((input, i) => [...plan.exprs[i].map(substitute(correlated, input.keys)), ...input.keys]);
      return {
        plan: { ...plan, inputs: inputs.map((input) => input.plan), exprs, columns: [...plan.columns, ...keys] },
        keys,
      };
    }
    if (!("input" in plan)) throw new TypeError(`A ${plan.kind} reads no outer column`);

    const { plan: input, keys } = push(plan.input);
    const node = reading({ ...plan, input }, keys);
    const columns = [...keys, ...plan.columns];
    switch (node.kind) {
      case "project":
        return { plan: { ...node, exprs: [...keys, ...node.exprs], columns }, keys };
      case "window":
        return { plan: { ...node, partitionBy: [...keys, ...node.partitionBy], columns }, keys };
      case "aggregate": {
        if (node.keys.length === 0) return withEmptyGroups(node, keys, freshDomain(), functions);
        const grouped = copies(keys);
        return {
          plan: { ...node, keys: [...keys, ...node.keys], columns: [...grouped, ...node.columns] },
          keys: grouped,
        };
      }
      case "filter":
      case "unnest":
      case "sort":
        return { plan: { ...node, columns }, keys };
    }
  }

  function keyedWorkingTable({ id, columns, positions }: Omit<WorkingTableNode, "kind">): Keyed {
    const keys = copies(correlated);
    const added = keys.map((_, k) => (recursions.get(id) as number) + k);
    return {
      plan: { kind: "workingTable", id, columns: [...columns, ...keys], positions: [...positions, ...added] },
      keys,
    };
  }

  /** An outer value whose own recursion has ended gets no more rows, though a step such as a count would give one. */
  function pushRecursion({ id, inputs, columns }: RecursiveUnionNode): Keyed[] {
    recursions.set(id, columns.length);
    const [anchor, step] = inputs.map(push);
    const live = keyedWorkingTable({ id, columns: [], positions: [] });
    return [anchor, { plan: join("semi", step.plan, live.plan, alike(step.keys, live.keys)), keys: step.keys }];
  }

  function pushJoin(plan: JoinNode | AsofJoinNode): Keyed {
    const rebuilt = (left: Plan, right: Plan, keys: readonly Column[], more: readonly Expr[] = []): Keyed => {
      const node = reading(plan, keys);
      const terms = [...conjuncts(node.condition), ...more];
      if (node.kind === "join") return { plan: join(node.type, left, right, terms, node.mark), keys };
      return { plan: asofJoin(node.type, left, right, terms, node.nearest), keys };
    };
    if (plan.kind === "join" && !isCorrelated(plan.right) && plan.type !== "right" && plan.type !== "full") {
      const left = push(plan.left);
      return rebuilt(left.plan, plan.right, left.keys);
    }
    const right = push(plan.right);
    if (plan.kind === "join" && !isCorrelated(plan.left) && plan.type === "inner")
      return rebuilt(plan.left, right.plan, right.keys);
    const left = push(plan.left);
    const joined = rebuilt(
      left.plan,
      right.plan,
      plan.type === "right" ? right.keys : left.keys,
      alike(left.keys, right.keys),
    );
    if (plan.type !== "full") return joined;
    const either = left.keys.map((key, i): Expr => ({ kind: "coalesce", args: [key, right.keys[i]], type: key.type }));
    const keys = copies(correlated);
    return { plan: extend(joined.plan, either, keys), keys };
  }

  function pushLimit({ input, count, offset }: LimitNode): Keyed {
    const { rows, order } = withoutSort(input);
    const { plan: keyed, keys } = push(rows);
    const own = substitute(correlated, keys);
    const { plan, number } = numbered(
      keyed,
      keys,
      order.map((key) => ({ ...key, expr: own(key.expr) })),
    );
    const last = Math.min(offset + count, Number.MAX_SAFE_INTEGER);
    const bounds = [
      predicate(">", number, literal(Math.min(offset, last), BIGINT)),
      predicate("<=", number, literal(last, BIGINT)),
    ];
    return { plan: filtered(plan, bounds), keys };
  }

  return push(subquery);
}

/** Sorted rows as the rows and their order. The keys are carried up through projections. */
function withoutSort(plan: Plan): { rows: Plan; order: readonly SortKey[] } {
  if (plan.kind === "sort") return { rows: plan.input, order: plan.keys };
  if (plan.kind !== "project") return { rows: plan, order: [] };
  const { rows, order } = withoutSort(plan.input);
  const carried = order.map((key) => columnFor(key.expr));
  return {
    rows: {
      ...plan,
      input: rows,
      exprs: [...plan.exprs, ...order.map((key) => key.expr)],
      columns: [...plan.columns, ...carried],
    },
    order: order.map((key, i) => ({ ...key, expr: carried[i] })),
  };
}

/** An aggregate with no GROUP BY gives a row for every outer value, also for one that finds no rows: a count is 0. */
function withEmptyGroups(
  node: AggregateNode,
  keys: readonly Column[],
  domain: Keyed,
  functions: FunctionRegistry,
): Keyed {
  const grouped = aggregate(node.input, keys, node.aggregates);
  const results = grouped.columns.slice(keys.length);
  const matching = alike(domain.keys, grouped.columns);
  const giving = (input: Plan, exprs: readonly Expr[]): Keyed => ({
    plan: { kind: "project", input, exprs: [...domain.keys, ...exprs], columns: [...domain.keys, ...node.columns] },
    keys: domain.keys,
  });
  if (node.aggregates.every((call) => !call.user && functions.aggregates.get(call.name)?.nullOnEmpty))
    return giving(join("left", domain.plan, grouped, matching), results);

  const found = columnFor(TRUE, "found");
  const ofNothing = aggregate(valuesOf(columnsIn(exprsOf(node)), []), [], node.aggregates);
  const padded = join("left", domain.plan, extend(grouped, [TRUE], [found]), matching);
  return giving(
    join("inner", padded, ofNothing),
    results.map((result, i) => ifElse(found, result, ofNothing.columns[i])),
  );
}
