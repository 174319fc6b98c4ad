/** Puts values that came with their groups in any order into the order of the groups, and within each as they came. */
import { inSteps, STEP_ROWS, type Steps } from "../../../core/steps.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { gather, slice } from "../../vector/gather.ts";
import { rowRange } from "../../vector/selection.ts";
import {
  checkItemCount,
  type FloatVector,
  floatVector,
  type ListVector,
  totalRows,
  type Vector,
} from "../../vector/vector.ts";
import type { Grouped } from "./accumulator.ts";

export interface Arranged {
  /** How many values lie before each group's, and last their count. */
  readonly offsets: Int32Array;
  items(from: number, to: number): Vector;
}

const inOrder = (offsets: Int32Array, items: Vector): Arranged => ({
  offsets,
  items: (from, to) => slice(items, from, to),
});

function countInto(offsets: Int32Array, groups: Int32Array): void {
  for (let i = 0; i < groups.length; i++) offsets[groups[i] + 1]++;
}

function scatterDoubles(items: Float64Array, next: Int32Array, groups: Int32Array, values: Float64Array): void {
  for (let i = 0; i < groups.length; i++) items[next[groups[i]]++] = values[i];
}

function scatterInt32s(items: Int32Array, next: Int32Array, groups: Int32Array, values: Int32Array): void {
  for (let i = 0; i < groups.length; i++) items[next[groups[i]]++] = values[i];
}

/** There is at least one part. Where the layout allows, each value moves straight to its place. */
export function* arrangeValues(parts: readonly Grouped[], groupCount: number): Steps<Arranged> {
  const vectors = parts.map((part) => part.values);
  const count = checkItemCount(totalRows(vectors));
  if (groupCount === 1) return inOrder(Int32Array.of(0, count), yield* concatInSteps(vectors));
  const offsets = new Int32Array(groupCount + 1);
  for (const { groups } of parts) yield countInto(offsets, groups);
  for (let group = 0; group < groupCount; group++) offsets[group + 1] += offsets[group];
  const next = offsets.slice();
  if (vectors[0].kind === "float") {
    const items = new Float64Array(count);
    // The first writes to each page are slow, and all groups would make theirs in the same step.
    yield* inSteps(0, count > STEP_ROWS ? count : 0, (from, to) => items.fill(0, from, to));
    for (const { groups, values } of parts) yield scatterDoubles(items, next, groups, (values as FloatVector).values);
    return inOrder(offsets, floatVector(items, null));
  }
  const all = yield* concatInSteps(vectors);
  const own = all.kind === "int32" ? all.values : all.kind === "dictionary" ? all.codes : undefined;
  const words = new Int32Array(count);
  let start = 0;
  for (const { groups } of parts) {
    const end = start + groups.length;
    yield scatterInt32s(words, next, groups, own?.subarray(start, end) ?? rowRange(start, end));
    start = end;
  }
  if (all.kind === "int32") return inOrder(offsets, { ...all, values: words });
  if (all.kind === "dictionary") return inOrder(offsets, { ...all, codes: words });
  return { offsets, items: (from, to) => gather(all, words.subarray(from, to)) };
}

/** The same for lists of values, which move in whole pieces. */
export function* arrangeLists(parts: readonly Grouped[], groupCount: number): Steps<Arranged> {
  const pieces = Array.from({ length: groupCount }, (): Vector[] => []);
  for (const { groups, values } of parts) {
    const { offsets, items } = values as ListVector;
    for (const [row, group] of groups.entries()) pieces[group].push(slice(items, offsets[row], offsets[row + 1]));
    yield;
  }
  const offsets = new Int32Array(groupCount + 1);
  for (const [group, own] of pieces.entries()) offsets[group + 1] = checkItemCount(offsets[group] + totalRows(own));
  return inOrder(offsets, yield* concatInSteps(pieces.flat()));
}

/** Where to end a run of groups from `start` on, so that it has about a step's worth of values, or one group's. */
export function runEnd(offsets: Int32Array, start: number, limit: number): number {
  let end = start + 1;
  while (end < limit && offsets[end + 1] - offsets[start] <= STEP_ROWS) end++;
  return end;
}
