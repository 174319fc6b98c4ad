/** Pairs of row numbers, which is all that a join makes until it gathers its output. */

import { columnsIn, type Expr, replaceColumns } from "../../../core/expr.ts";
import { compileFilter } from "../../expressions/compile.ts";
import { resultSize } from "../../expressions/result-size.ts";
import { Arena } from "../../vector/arena.ts";
import { gatherRanges, inBoundedBatches } from "../../vector/batch-bytes.ts";
import { concatInt32 } from "../../vector/concat.ts";
import { gather, gatherInt32 } from "../../vector/gather.ts";
import { rowRange, rowsFound } from "../../vector/selection.ts";
import type { Batch, Vector } from "../../vector/vector.ts";

/** Row `probe[i]` of a probe batch goes with row `build[i]` of the build side. */
export interface Pairs {
  readonly probe: Int32Array;
  readonly build: Int32Array;
}

/** What it gives is valid until the next call. */
export type ResidualFilter = (probe: Batch, pairs: Pairs) => Pairs;

/** The pairs of probe rows that have one build row each, or -1 for none. */
export function matchedPairs(matches: Int32Array): Pairs {
  if (!areAllFound(matches)) {
    const probe = rowsFound(matches);
    return { probe, build: gatherInt32(matches, probe) };
  }
  if (everyRow.length < matches.length) everyRow = rowRange(0, matches.length);
  return { probe: everyRow.subarray(0, matches.length), build: matches };
}

let everyRow: Int32Array = new Int32Array(0);

/** They mostly are, after a join filter. */
function areAllFound(matches: Int32Array): boolean {
  const whole = matches.length & ~7;
  for (let i = whole; i < matches.length; i++) if (matches[i] < 0) return false;
  for (let i = 0; i < whole; i += 8) {
    const signs = matches[i] | matches[i | 1] | matches[i | 2] | matches[i | 3];
    if ((signs | matches[i | 4] | matches[i | 5] | matches[i | 6] | matches[i | 7]) < 0) return false;
  }
  return true;
}

/** The pairs in parts, where the columns at these positions hold long lists. */
export function boundedPairs(probe: Batch, build: Batch, pairs: Pairs, positions: readonly number[]): Pairs[] {
  const width = probe.columns.length;
  const sources = positions.map((c): [Vector, Int32Array] =>
    c < width ? [probe.columns[c], pairs.probe] : [build.columns[c - width], pairs.build],
  );
  const ranges = gatherRanges(pairs.probe.length, sources);
  if (ranges.length === 1) return [pairs];
  return ranges.map((range) => ({
    probe: pairs.probe.subarray(...range),
    build: pairs.build.subarray(...range),
  }));
}

export function gatherPairs(
  probe: Batch,
  build: Batch,
  pairs: Pairs,
  positions: readonly number[],
  isWholeBatch = false,
): Batch {
  const width = probe.columns.length;
  const columns = positions.map((c) => {
    if (c >= width) return gather(build.columns[c - width], pairs.build);
    return isWholeBatch ? probe.columns[c] : gather(probe.columns[c], pairs.probe);
  });
  return { length: pairs.probe.length, columns };
}

/** Keeps the pairs that meet a condition, gathering only the columns that it reads. */
export function compileResidual(condition: Expr, build: Batch): ResidualFilter {
  const positions = columnsIn([condition]).map((column) => column.id);
  const passing = boundedFilter(
    replaceColumns(condition, (column) => ({ ...column, id: positions.indexOf(column.id) })),
  );
  const scratch = new Arena();
  return (probe, pairs) => {
    if (pairs.probe.length === 0) return pairs;
    return scratch.run(() => {
      const kept = passing(gatherPairs(probe, build, pairs, positions));
      return { probe: gatherInt32(pairs.probe, kept), build: gatherInt32(pairs.build, kept) };
    });
  };
}

/** Computes a condition on long text a few rows at a time. */
function boundedFilter(condition: Expr): (batch: Batch) => Int32Array {
  const [passing, estimate] = [compileFilter(condition), resultSize(condition)];
  if (!estimate) return passing;
  return (whole) => {
    const kept: Int32Array[] = [];
    let start = 0;
    for (const batch of inBoundedBatches(whole, Infinity, estimate)) {
      if (batch === whole) return passing(whole);
      kept.push(passing(batch).map((row) => start + row));
      start += batch.length;
    }
    return concatInt32(kept);
  };
}

export function flag(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) flags[rows[i]] = 1;
}
