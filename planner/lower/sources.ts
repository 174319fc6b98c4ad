import { PairqlError } from "../../core/errors.ts";
import { toExact } from "../../core/exact.ts";
import { type Expr, literal, predicate } from "../../core/expr.ts";
import type { SeriesSplit } from "../../core/source.ts";
import type { ScanNode, SeriesNode, ValuesNode } from "../../logical/plan.ts";
import { derive, fromSplits, hasLineage, type RddLabel, type RddNode, type Source } from "../../physical/rdd.ts";
import type { KeyRange, SkippingSource } from "../../physical/skipping-source.ts";
import { scaled } from "../../platform/stress.ts";
import { describeExprs } from "../describe.ts";
import { overSchema } from "../predicates.ts";
import { type Parallelism, scanPartitions } from "./parallelism.ts";

/** A smaller table has little to skip. */
const MIN_SKIPPING_ROWS = scaled(100_000);

/** `conditions` are applied afterwards. The source may use them to skip splits. */
export function lowerScan(scan: ScanNode, conditions: readonly Expr[], parallelism: Parallelism): RddNode {
  const { name, source, columns, positions } = scan;
  for (const position of positions) {
    const { unreadable } = source.schema[position];
    if (unreadable) throw new PairqlError(unreadable.code, unreadable.reason);
  }
  const label: RddLabel = { name: "scan", detail: () => `${name} [${describeExprs(columns)}]` };
  if (hasLineage(source)) return source.lineage(label, positions);
  const filters = conditions.map(overSchema(scan));
  const partitions = scanPartitions(source.rowCount, parallelism);
  const scanned = (more: readonly Expr[]) =>
    fromSplits(label, source.splits({ columns: positions, filters: [...filters, ...more], partitions }), partitions);
  const asFilters = ({ position, min, max }: KeyRange): Expr[] => {
    const column = overSchema(scan)(columns[position]);
    return [predicate(">=", column, literal(min, column.type)), predicate("<=", column, literal(max, column.type))];
  };
  const rdd = scanned([]);
  if (source.rowCount < MIN_SKIPPING_ROWS) return rdd;
  const within = (ranges: readonly KeyRange[]) => (scanned(ranges.flatMap(asFilters)).operator as Source).partitions;
  const operator: SkippingSource = { ...(rdd.operator as Source), within };
  return { ...rdd, operator };
}

export function lowerValues({ length, cells, columns }: ValuesNode): RddNode {
  return derive(
    { name: "parallelize", detail: () => "values" },
    { kind: "values", length, cells, types: columns.map((column) => column.type) },
  );
}

export function lowerSeries({ start, step, count }: SeriesNode, parallelism: Parallelism): RddNode {
  const partitions = scanPartitions(count, parallelism);
  const rowsBefore = (partition: number) => Math.floor((count / partitions) * partition + 0.5);
  const splits = Array.from(
    { length: partitions },
    (_, p): SeriesSplit => ({
      format: "series",
      start: toExact(BigInt(start) + BigInt(rowsBefore(p)) * BigInt(step)),
      step,
      rows: rowsBefore(p + 1) - rowsBefore(p),
    }),
  );
  return fromSplits({ name: "parallelize", detail: () => "series" }, splits, partitions);
}
