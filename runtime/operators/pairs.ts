/** Pairs of row numbers, which is all that a join makes until it gathers its output. */
import { columnsIn, type Expr, replaceColumns } from "../../core/expr.ts";
import { compileFilter } from "../expressions/compile.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import type { Buckets } from "../vector/selection.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";
import type { GroupedSide } from "./cogroup.ts";

/** Row `streamed[i]` of a streamed batch goes with row `grouped[i]` of the grouped side. */
export interface Pairs {
  readonly streamed: Int32Array;
  readonly grouped: Int32Array;
}

export type Refinement = (streamed: Batch, pairs: Pairs) => Pairs;

/** The pairs with equal keys, in bounded chunks. A row whose group is set to -1 meanwhile gets no more of them. */
export function* pairsOf(groups: Int32Array, side: GroupedSide): Generator<Pairs> {
  if (side.isUnique) {
    yield uniquePairs(groups);
    return;
  }
  const cursor = { row: 0, done: 0 };
  const room = Math.min(BATCH_ROWS, countPairs(groups, side.buckets));
  while (room > 0 && cursor.row < groups.length) yield nextPairs(groups, side.buckets, cursor, room);
}

export function gatherPairs(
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
export function compileRefinement(condition: Expr | undefined, grouped: Batch): Refinement {
  if (!condition) return (_, pairs) => pairs;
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

export function flag(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) flags[rows[i]] = 1;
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

function countPairs(groups: Int32Array, { offsets }: Buckets): number {
  let count = 0;
  for (let i = 0; i < groups.length; i++) if (groups[i] >= 0) count += offsets[groups[i] + 1] - offsets[groups[i]];
  return count;
}

/** Up to `room` more pairs. The cursor is a streamed row, and how many rows of its group are done. */
function nextPairs(
  groups: Int32Array,
  { offsets, rows }: Buckets,
  cursor: { row: number; done: number },
  room: number,
): Pairs {
  const streamed = new Int32Array(room);
  const grouped = new Int32Array(room);
  let { row, done } = cursor;
  let filled = 0;
  for (; row < groups.length; row++, done = 0) {
    const group = groups[row];
    if (group < 0) continue;
    const [first, end] = [offsets[group], offsets[group + 1]];
    for (; first + done < end && filled < room; done++, filled++) {
      streamed[filled] = row;
      grouped[filled] = rows[first + done];
    }
    if (first + done < end) break;
  }
  cursor.row = row;
  cursor.done = done;
  return { streamed: streamed.subarray(0, filled), grouped: grouped.subarray(0, filled) };
}
