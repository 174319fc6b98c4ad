/** The build rows that the rows of a probe batch may be joined with, and the pairs that they make. */
import { int32s } from "../../vector/arena.ts";
import { bitAt } from "../../vector/bitmap.ts";
import { type Buckets, rowsFound } from "../../vector/selection.ts";
import type { Validity } from "../../vector/vector.ts";
import type { Pairs } from "./pairs.ts";

/** Those of the row `probeRows[i]` are `rows` from `starts[i]` up to `ends[i]`. A start moves on as its pairs are made. */
export interface JoinCandidates {
  readonly probeRows: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly rows: Int32Array;
  /** At most how many pairs they make. */
  readonly count: number;
  /** Where only some of those count: a probe row's first from a position on, or else the end. */
  readonly next?: (probeRow: number, at: number, end: number) => number;
}

/** Gives -1 for the rows that are NULL. */
export function withoutNullKeys(groups: Int32Array, valid: Validity): Int32Array {
  if (valid !== null) for (let i = 0; i < groups.length; i++) groups[i] |= bitAt(valid, i) - 1;
  return groups;
}

/** All the rows of each probe row's group, and none for -1. */
export function candidatesIn(groups: Int32Array, { offsets, rows }: Buckets): JoinCandidates {
  const probeRows = rowsFound(groups);
  const [starts, ends] = [int32s(probeRows.length), int32s(probeRows.length)];
  return { probeRows, starts, ends, rows, count: readOffsets(offsets, groups, probeRows, starts, ends) };
}

function readOffsets(offsets: Int32Array, groups: Int32Array, rows: Int32Array, starts: Int32Array, ends: Int32Array) {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const start = offsets[groups[rows[i]]];
    const end = offsets[groups[rows[i]] + 1];
    starts[i] = start;
    ends[i] = end;
    count += end - start;
  }
  return count;
}

/** What is left for the probe rows whose match is still -1. It overwrites the given candidates. */
export function stillOpen(candidates: JoinCandidates, matches: Int32Array): JoinCandidates {
  const { probeRows, starts, ends } = candidates;
  let [open, count] = [0, 0];
  for (let i = 0; i < probeRows.length; i++) {
    if (matches[probeRows[i]] >= 0 || starts[i] === ends[i]) continue;
    count += ends[i] - starts[i];
    probeRows[open] = probeRows[i];
    starts[open] = starts[i];
    ends[open++] = ends[i];
  }
  return { ...candidates, probeRows: probeRows.subarray(0, open), count };
}

/** Which of `probeRows` to go on from. */
export interface PairCursor {
  at: number;
}

/** Up to `room` more pairs, and up to `most` for each probe row. */
export function nextPairs(candidates: JoinCandidates, cursor: PairCursor, room: number, most: number): Pairs {
  const [probe, build] = [int32s(room), int32s(room)];
  const filled = (candidates.next ? fillSkipping : fill)(candidates, cursor, most, probe, build);
  return { probe: probe.subarray(0, filled), build: build.subarray(0, filled) };
}

type Fill = (from: JoinCandidates, cursor: PairCursor, most: number, probe: Int32Array, build: Int32Array) => number;

const fill: Fill = ({ probeRows, starts, ends, rows }, cursor, most, probe, build) => {
  const room = probe.length;
  let filled = 0;
  let i = cursor.at;
  for (; i < probeRows.length; i++) {
    const row = probeRows[i];
    let at = starts[i];
    for (const end = Math.min(ends[i], at + most, at + room - filled); at < end; at++, filled++) {
      probe[filled] = row;
      build[filled] = rows[at];
    }
    starts[i] = at;
    if (filled === room && at < ends[i]) break;
  }
  cursor.at = i;
  return filled;
};

const fillSkipping: Fill = ({ probeRows, starts, ends, rows, next }, cursor, most, probe, build) => {
  const room = probe.length;
  let filled = 0;
  let i = cursor.at;
  for (; i < probeRows.length; i++) {
    let at = starts[i];
    for (const stop = Math.min(room, filled + most); filled < stop && at < ends[i]; filled++) {
      at = (next as NonNullable<typeof next>)(probeRows[i], at, ends[i]);
      if (at === ends[i]) break;
      probe[filled] = probeRows[i];
      build[filled] = rows[at++];
    }
    starts[i] = at;
    if (filled === room && at < ends[i]) break;
  }
  cursor.at = i;
  return filled;
};
