import { columnsIn, type Expr, replaceColumns } from "../../core/expr.ts";
import type { PairOperator } from "../../physical/operator.ts";
import { compileFilter } from "../expressions/compile.ts";
import { gather, gatherBatch, gatherInt32, gatherOrNull, inBatches } from "../vector/gather.ts";
import { type Buckets, rowsFlagged } from "../vector/selection.ts";
import { constantVector } from "../vector/values.ts";
import { BATCH_ROWS, type Batch, type Vector } from "../vector/vector.ts";
import type { GroupedSide } from "./cogroup.ts";
import type { Batches } from "./narrow.ts";

/** Row `streamed[i]` of a streamed batch goes with row `grouped[i]` of the grouped side. */
interface Pairs {
  readonly streamed: Int32Array;
  readonly grouped: Int32Array;
}

/** Joins each streamed row with its group, in bounded chunks. Join types differ only in the unmatched rows they keep. */
export async function* flatMapValues(
  input: Batches,
  side: GroupedSide,
  operator: PairOperator,
  checkpoint: () => Promise<void> | undefined,
): Batches {
  const { output, streamedTypes, keepsUnmatchedStreamed } = operator;
  const width = streamedTypes.length;
  const refine = operator.condition && compileRefinement(operator.condition, side.rows);
  const groupedMatched = operator.keepsUnmatchedGrouped ? new Uint8Array(side.rows.length) : undefined;

  /** Streamed rows, each beside one grouped row, or beside NULLs for -1. */
  const padded = (batch: Batch, groupedRows: Int32Array): Batch => {
    const grouped = gatherOrNull(
      output.filter((c) => c >= width).map((c) => side.rows.columns[c - width]),
      groupedRows,
    );
    return {
      length: batch.length,
      columns: output.map((c) => (c < width ? batch.columns[c] : (grouped.shift() as Vector))),
    };
  };

  for await (const batch of input) {
    const groups = side.groupsOf(batch);
    if (keepsUnmatchedStreamed && !side.buckets && !refine && !groupedMatched) {
      yield padded(batch, groups);
      continue;
    }
    const streamedMatched = keepsUnmatchedStreamed ? new Uint8Array(batch.length) : undefined;
    for (const candidates of side.buckets ? pairsInBuckets(groups, side.buckets) : [uniquePairs(groups)]) {
      const pairs = refine ? refine(batch, candidates) : candidates;
      if (streamedMatched) mark(streamedMatched, pairs.streamed);
      if (groupedMatched) mark(groupedMatched, pairs.grouped);
      const isWholeBatch = !side.buckets && pairs.streamed.length === batch.length;
      if (pairs.streamed.length > 0) yield gatherPairs(batch, side.rows, pairs, output, isWholeBatch);
      await checkpoint();
    }
    const unmatched = streamedMatched && rowsFlagged(streamedMatched, 0);
    if (unmatched?.length) yield padded(gatherBatch(batch, unmatched), new Int32Array(unmatched.length).fill(-1));
  }

  if (!groupedMatched) return;
  const rows = rowsFlagged(groupedMatched, 0);
  const columns = output.map((c) =>
    c < width ? constantVector(streamedTypes[c], null, rows.length) : gather(side.rows.columns[c - width], rows),
  );
  yield* inBatches({ length: rows.length, columns });
}

function mark(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) flags[rows[i]] = 1;
}

function gatherPairs(
  streamed: Batch,
  grouped: Batch,
  pairs: Pairs,
  positions: readonly number[],
  isWholeBatch = false,
): Batch {
  const width = streamed.columns.length;
  const columns = positions.map((c) => {
    if (c >= width) return gather(grouped.columns[c - width], pairs.grouped);
    return isWholeBatch ? streamed.columns[c] : gather(streamed.columns[c], pairs.streamed);
  });
  return { length: pairs.streamed.length, columns };
}

/** Keeps the pairs that meet a condition, gathering only the columns that it reads. */
function compileRefinement(condition: Expr, grouped: Batch): (streamed: Batch, pairs: Pairs) => Pairs {
  const positions = columnsIn([condition]).map((column) => column.id);
  const passing = compileFilter(
    replaceColumns(condition, (column) => ({ ...column, id: positions.indexOf(column.id) })),
  );
  return (streamed, pairs) => {
    if (pairs.streamed.length === 0) return pairs;
    const kept = passing(gatherPairs(streamed, grouped, pairs, positions));
    return { streamed: gatherInt32(pairs.streamed, kept), grouped: gatherInt32(pairs.grouped, kept) };
  };
}

function uniquePairs(groups: Int32Array): Pairs {
  const streamed = new Int32Array(groups.length);
  const grouped = new Int32Array(groups.length);
  let count = 0;
  for (let i = 0; i < groups.length; i++) {
    streamed[count] = i;
    grouped[count] = groups[i];
    count += (groups[i] >> 31) + 1;
  }
  return { streamed: streamed.subarray(0, count), grouped: grouped.subarray(0, count) };
}

function* pairsInBuckets(groups: Int32Array, buckets: Buckets): Generator<Pairs> {
  const cursor = { row: 0, done: 0 };
  for (let left = countPairs(groups, buckets); left > 0; left -= BATCH_ROWS)
    yield nextPairs(groups, buckets, cursor, Math.min(left, BATCH_ROWS));
}

function countPairs(groups: Int32Array, { offsets }: Buckets): number {
  let count = 0;
  for (let i = 0; i < groups.length; i++) if (groups[i] >= 0) count += offsets[groups[i] + 1] - offsets[groups[i]];
  return count;
}

/** The next `count` pairs. The cursor is a streamed row, and how many rows of its group are done. */
function nextPairs(
  groups: Int32Array,
  { offsets, rows }: Buckets,
  cursor: { row: number; done: number },
  count: number,
): Pairs {
  const streamed = new Int32Array(count);
  const grouped = new Int32Array(count);
  let { row, done } = cursor;
  for (let filled = 0; filled < count; ) {
    const group = groups[row];
    if (group < 0 || offsets[group] + done === offsets[group + 1]) {
      row++;
      done = 0;
    } else {
      streamed[filled] = row;
      grouped[filled++] = rows[offsets[group] + done++];
    }
  }
  cursor.row = row;
  cursor.done = done;
  return { streamed, grouped };
}
