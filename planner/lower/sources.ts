import { PairqlError } from "../../core/errors.ts";
import { type Expr, replaceColumns } from "../../core/expr.ts";
import type { Scan, Series, Values } from "../../parser/plan.ts";
import { derive, fromSplits, hasLineage, type Label, type Rdd } from "../../physical/rdd.ts";
import { describeExprs } from "../describe.ts";
import { positionsIn } from "./layout.ts";
import { type Parallelism, scanPartitions } from "./parallelism.ts";

/** `conditions` are applied afterwards. The source may use them to skip splits. */
export function lowerScan(
  { name, source, columns, positions }: Scan,
  conditions: readonly Expr[],
  parallelism: Parallelism,
): Rdd {
  for (const position of positions) {
    const { unreadable } = source.schema[position];
    if (unreadable) throw new PairqlError(unreadable.code, unreadable.reason);
  }
  const label: Label = { name: "scan", detail: () => `${name} [${describeExprs(columns)}]` };
  if (hasLineage(source)) return source.lineage(label, positions);
  const positionOf = positionsIn(columns);
  const filters = conditions.map((term) =>
    replaceColumns(term, (column) => ({ ...column, id: positions[positionOf(column)] })),
  );
  const partitions = scanPartitions(source.rowCount, parallelism);
  return fromSplits(label, source.splits({ columns: positions, filters, partitions }), partitions);
}

export function lowerValues({ rows, columns }: Values): Rdd {
  return derive(
    { name: "parallelize", detail: () => "values" },
    { kind: "values", rows, types: columns.map((column) => column.type) },
  );
}

export function lowerSeries({ start, step, count }: Series): Rdd {
  return derive({ name: "parallelize", detail: () => "series" }, { kind: "series", start, step, count });
}
