import { PairqlError } from "../../core/errors.ts";
import { conjuncts, type Expr, replaceColumns } from "../../core/expr.ts";
import type { Plan, Scan } from "../../parser/plan.ts";
import { derive, fromSplits, oneToOne, type Rdd } from "../../physical/rdd.ts";
import { describeExpr, describeExprs } from "../describe.ts";
import { lowerAggregate } from "./aggregate.ts";
import { lowerJoin } from "./join.ts";
import { type Lowered, positional, positionsIn, select } from "./layout.ts";
import { lowerLimit, lowerSort } from "./order.ts";
import { type Parallelism, scanPartitions } from "./parallelism.ts";

/** The lineage that computes a plan's columns, in their order. */
export function lowerToLineage(root: Plan, parallelism: Parallelism): Rdd {
  /** `wanted` is how many of the first rows a LIMIT above will read. */
  function lower(plan: Plan, wanted = Infinity): Lowered {
    const giving = (rdd: Rdd): Lowered => ({ rdd, layout: plan.columns });
    switch (plan.kind) {
      case "scan":
        return lowerScan(plan, [], parallelism);
      case "values": {
        const types = plan.columns.map((column) => column.type);
        return giving(
          derive({ name: "parallelize", detail: () => "values" }, { kind: "values", rows: plan.rows, types }),
        );
      }
      case "filter": {
        const { rdd, layout } =
          plan.input.kind === "scan"
            ? lowerScan(plan.input, conjuncts(plan.condition), parallelism)
            : lower(plan.input);
        const [condition, keep] = [positional(layout)(plan.condition), plan.columns.map(positionsIn(layout))];
        return giving(
          derive(
            { name: "mapPartitions", detail: () => `filter ${describeExpr(condition)}` },
            { kind: "filter", condition, keep },
            oneToOne(rdd),
          ),
        );
      }
      case "project":
        return giving(select(lower(plan.input, wanted), plan.exprs));
      case "aggregate":
        return giving(lowerAggregate(plan, lower(plan.input), parallelism));
      case "join":
        return giving(lowerJoin(plan, lower, parallelism));
      case "sort":
        return lowerSort(plan, lower(plan.input), wanted, parallelism);
      case "limit": {
        const input = lower(plan.input, plan.count + plan.offset);
        return { ...input, rdd: lowerLimit(plan, input.rdd) };
      }
    }
  }
  return select(lower(root), root.columns);
}

function lowerScan(
  { name, source, columns, positions }: Scan,
  conditions: readonly Expr[],
  parallelism: Parallelism,
): Lowered {
  for (const position of positions) {
    const { unreadable } = source.schema[position];
    if (unreadable) throw new PairqlError(unreadable.code, unreadable.reason);
  }
  const positionOf = positionsIn(columns);
  const filters = conditions.map((term) =>
    replaceColumns(term, (column) => ({ ...column, id: positions[positionOf(column)] })),
  );
  const partitions = scanPartitions(source.rowCount, parallelism);
  const splits = source.splits({ columns: positions, filters, partitions });
  return {
    rdd: fromSplits({ name: "scan", detail: () => `${name} [${describeExprs(columns)}]` }, splits, partitions),
    layout: columns,
  };
}
