import { conjuncts, type Expr } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import type { FilterNode, Plan, ProjectNode, UnnestNode } from "../../logical/plan.ts";
import { readsWorkingTable } from "../../logical/working-tables.ts";
import { derive, oneToOne, type RddNode, shared, union } from "../../physical/rdd.ts";
import { describeExpr, describeExprs } from "../describe.ts";
import { lowerAggregate, type TopN } from "./aggregate.ts";
import { lowerJoin } from "./join.ts";
import { type Lowered, positional, positionsIn, select } from "./layout.ts";
import { lowerLimit, lowerSort } from "./order.ts";
import type { Parallelism } from "./parallelism.ts";
import { renamedTo } from "./partitioning.ts";
import { lowerRecursion, lowerWorkingTable } from "./recursion.ts";
import { lowerScan, lowerSeries, lowerValues } from "./sources.ts";
import { lowerWindow } from "./window.ts";

/** A round of a recursion runs within one task. */
const ONE_TASK: Parallelism = { threads: 1, partitions: 1 };

/** The lineage that computes a plan's columns, in their order. */
export function lowerToLineage(root: Plan, available: Parallelism, functions: FunctionRegistry): RddNode {
  const sharedPlans = new Map<Plan, Lowered>();
  function lowerShared(definition: Plan): Lowered {
    if (!sharedPlans.has(definition)) {
      const lowered = lower(definition);
      sharedPlans.set(definition, {
        ...lowered,
        rdd: shared(select(lowered, definition.columns)),
        layout: definition.columns,
      });
    }
    return sharedPlans.get(definition) as Lowered;
  }

  /** `wanted` is how many of the first rows a LIMIT above will read, and `topN` the same for a sort above. */
  function lower(plan: Plan, wanted = Infinity, topN?: TopN): Lowered {
    const layout = plan.columns;
    const parallelism = readsWorkingTable(plan) ? ONE_TASK : available;
    switch (plan.kind) {
      case "scan":
        return { rdd: lowerScan(plan, [], parallelism), layout };
      case "values":
        return { rdd: lowerValues(plan), layout };
      case "series":
        return { rdd: lowerSeries(plan, parallelism), layout };
      case "filter": {
        const { input, condition } = plan;
        if (input.kind !== "scan") return lowerFilter(plan, lower(input));
        return lowerFilter(plan, { rdd: lowerScan(input, conjuncts(condition), parallelism), layout: input.columns });
      }
      case "shared":
      case "project": {
        const [input, exprs] =
          plan.kind === "shared"
            ? [lowerShared(plan.definition), plan.sources]
            : [lower(plan.input, wanted, topN && beneath(plan, topN)), plan.exprs];
        return { rdd: select(input, exprs), layout, partitioning: renamedTo(input.partitioning, exprs, layout) };
      }
      case "unnest":
        return lowerUnnest(plan, lower(plan.input));
      case "aggregate":
        return lowerAggregate(plan, lower(plan.input), parallelism, functions, topN);
      case "window":
        return lowerWindow(plan, lower(plan.input), parallelism);
      case "join":
        return lowerJoin(plan, lower, parallelism);
      case "asofJoin":
        return lowerJoin({ ...plan, kind: "join" }, lower, parallelism, plan.nearest);
      case "union":
        return {
          rdd: union(
            { name: "union", detail: () => "" },
            plan.inputs.map((input, i) => select(lower(input), plan.exprs[i])),
          ),
          layout,
        };
      case "recursiveUnion": {
        const inputs = plan.inputs.map((input, i) => select(lower(input), plan.exprs[i]));
        return { rdd: lowerRecursion(plan, inputs, parallelism), layout };
      }
      case "workingTable":
        return { rdd: lowerWorkingTable(plan), layout };
      case "sort":
        return lowerSort(plan, lower(plan.input, Infinity, { keys: plan.keys, count: wanted }), wanted, parallelism);
      case "limit": {
        const input = lower(plan.input, plan.count + plan.offset);
        return { rdd: lowerLimit(plan, input.rdd), layout: input.layout };
      }
    }
  }
  return select(lower(root), root.columns);
}

/** The same order in the columns of a projection's input. */
function beneath({ columns, exprs }: ProjectNode, { keys, count }: TopN): TopN {
  const source = (expr: Expr) => exprs[columns.findIndex(({ id }) => expr.kind === "column" && expr.id === id)] ?? expr;
  return { keys: keys.map((key) => ({ ...key, expr: source(key.expr) })), count };
}

function lowerFilter(plan: FilterNode, input: Lowered): Lowered {
  const condition = positional(input.layout)(plan.condition);
  const rdd = derive(
    { name: "mapPartitions", detail: () => `filter ${describeExpr(condition)}` },
    { kind: "filter", condition, keep: plan.columns.map(positionsIn(input.layout)) },
    oneToOne(input.rdd),
  );
  return { ...input, rdd, layout: plan.columns };
}

function lowerUnnest({ lists, columns }: UnnestNode, input: Lowered): Lowered {
  const rdd = derive(
    { name: "flatMap", detail: () => `unnest ${describeExprs(lists)}` },
    {
      kind: "unnest",
      lists: lists.map(positional(input.layout)),
      keep: columns.slice(0, -lists.length).map(positionsIn(input.layout)),
    },
    oneToOne(input.rdd),
  );
  return { ...input, rdd, layout: columns };
}
