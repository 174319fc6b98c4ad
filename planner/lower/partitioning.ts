/** What is known of how rows lie in partitions, so that a later step can do without a shuffle. */
import type { Column, Expr } from "../../core/expr.ts";

/** The rows are hash partitioned by these keys, in this order. Each is given as the ids of the columns that equal it. */
export type HashPartitioning = readonly (readonly number[])[];

export const byKeys = (...sides: (readonly Expr[])[]): HashPartitioning =>
  sides[0].map((_, k) => sides.flatMap((keys) => (keys[k].kind === "column" ? [keys[k].id] : [])));

/** The partitioning of `columns`, which are computed as `exprs`. */
export function renamedTo(
  partitioning: HashPartitioning | undefined,
  exprs: readonly Expr[],
  columns: readonly Column[],
): HashPartitioning | undefined {
  return partitioning?.map((ids) =>
    exprs.flatMap((expr, i) => (expr.kind === "column" && ids.includes(expr.id) ? [columns[i].id] : [])),
  );
}

/** The position among `keys` of each key of the partitioning. Undefined unless rows with equal `keys` lie together. */
export function positionsAmong(
  partitioning: HashPartitioning | undefined,
  keys: readonly Expr[],
): number[] | undefined {
  const positions = partitioning?.map((ids) => keys.findIndex((key) => key.kind === "column" && ids.includes(key.id)));
  return positions?.length && !positions.includes(-1) && new Set(positions).size === positions.length
    ? positions
    : undefined;
}
