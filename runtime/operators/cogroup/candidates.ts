/** The build rows that each row of a probe batch may be joined with, and the pairs that they make. */
import { int32s } from "../../vector/arena.ts";
import { bitAt } from "../../vector/bitmap.ts";
import type { Buckets } from "../../vector/selection.ts";
import type { Validity } from "../../vector/vector.ts";
import type { Pairs } from "./pairs.ts";

/** Those of probe row `i` are `rows` from `starts[i]` up to `ends[i]`. A start moves on as its pairs are made. */
export interface JoinCandidates {
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Where only some of those count: a probe row's first from a position on, or else its end. */
  readonly next?: (row: number, at: number) => number;
}

/** Gives -1 for the rows that are NULL. */
export function withoutNullKeys(groups: Int32Array, valid: Validity): Int32Array {
  if (valid !== null) for (let i = 0; i < groups.length; i++) groups[i] |= bitAt(valid, i) - 1;
  return groups;
}

/** All the rows of each probe row's group, and none for -1. */
export function candidatesIn(groups: Int32Array, { offsets, rows }: Buckets): JoinCandidates {
  const [starts, ends] = [int32s(groups.length), int32s(groups.length)];
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    starts[i] = offsets[group & ~(group >> 31)];
    ends[i] = offsets[group + 1];
  }
  return { rows, starts, ends };
}

/** At most how many pairs are left. */
export function countPairs({ starts, ends }: JoinCandidates): number {
  let count = 0;
  for (let i = 0; i < starts.length; i++) count += ends[i] - starts[i];
  return count;
}

/** Up to `room` more pairs, and up to `most` for each probe row. The cursor is the probe row to go on from. */
export function nextPairs(candidates: JoinCandidates, cursor: { row: number }, room: number, most: number): Pairs {
  const [probe, build] = [int32s(room), int32s(room)];
  const filled = (candidates.next ? fillSkipping : fill)(candidates, cursor, most, probe, build);
  return { probe: probe.subarray(0, filled), build: build.subarray(0, filled) };
}

type Fill = (
  from: JoinCandidates,
  cursor: { row: number },
  most: number,
  probe: Int32Array,
  build: Int32Array,
) => number;

const fill: Fill = ({ rows, starts, ends }, cursor, most, probe, build) => {
  const room = probe.length;
  let filled = 0;
  let { row } = cursor;
  for (; row < starts.length; row++) {
    let at = starts[row];
    const end = Math.min(ends[row], at + most, at + room - filled);
    for (; at < end; at++, filled++) {
      probe[filled] = row;
      build[filled] = rows[at];
    }
    starts[row] = at;
    if (filled === room && at < ends[row]) break;
  }
  cursor.row = row;
  return filled;
};

const fillSkipping: Fill = ({ rows, starts, ends, next }, cursor, most, probe, build) => {
  const room = probe.length;
  let filled = 0;
  let { row } = cursor;
  for (; row < starts.length; row++) {
    let at = starts[row];
    for (const stop = Math.min(room, filled + most); filled < stop && at < ends[row]; filled++) {
      at = (next as NonNullable<typeof next>)(row, at);
      if (at === ends[row]) break;
      probe[filled] = row;
      build[filled] = rows[at++];
    }
    starts[row] = at;
    if (filled === room && at < ends[row]) break;
  }
  cursor.row = row;
  return filled;
};
