/** Which rows of a segment are deleted. A delete copies the list of each chunk that it touches, and shares the others. */
import { CHUNK_ROWS } from "./segment.ts";

/** By chunk: the places in it of its deleted rows, in order. */
export type Deletions = readonly (Uint16Array | undefined)[];

/** How many of some ascending numbers are less than `value`. */
export function countBelow(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function isDeleted(deletions: Deletions | undefined, row: number): boolean {
  const places = deletions?.[Math.floor(row / CHUNK_ROWS)];
  return places !== undefined && places[countBelow(places, row % CHUNK_ROWS)] === row % CHUNK_ROWS;
}

/** The deleted rows from `start` up to `end`, counted from `start`. Undefined if there are none. */
export function deletedWithin(deletions: Deletions | undefined, start: number, end: number): Int32Array | undefined {
  if (!deletions) return undefined;
  const parts: [places: Uint16Array, shift: number][] = [];
  let count = 0;
  for (let chunk = Math.floor(start / CHUNK_ROWS); chunk * CHUNK_ROWS < end; chunk++) {
    const [all, first] = [deletions[chunk], chunk * CHUNK_ROWS];
    const places = all?.subarray(countBelow(all, start - first), countBelow(all, end - first));
    if (places) parts.push([places, first - start]);
    count += places?.length ?? 0;
  }
  if (count === 0) return undefined;
  const rows = new Int32Array(count);
  let at = 0;
  for (const [places, shift] of parts) for (let i = 0; i < places.length; i++) rows[at++] = places[i] + shift;
  return rows;
}
