/**
 * Groups rows that are all at hand, with their hashes. No key is coded or copied: rows are grouped by their hashes
 * alone, and then compared with the first of their group, a column at a time. The few that differ go round again.
 */
import { inSteps, type Steps } from "../../core/steps.ts";
import type { Allocator } from "../vector/arena.ts";
import { gatherInt32 } from "../vector/gather.ts";
import type { Vector } from "../vector/vector.ts";
import { keyMatcher, type RowPairs } from "./match-keys.ts";

export interface GroupIds {
  readonly groupCount: number;
  /** Each row's group. */
  readonly groups: Int32Array;
  /** The first row of each group in turn, in runs that ascend. */
  readonly firstRows: readonly Int32Array[];
}

/** Slots for each row: so many that a probe seldom goes on, and fewer once they are beyond the cache anyway. */
const slotsFor = (rows: number): number => 2 ** (32 - Math.clz32(rows < 2 ** 16 ? 3 * rows : 1.5 * rows));

/**
 * A slot holds its group + 1 in its low bits, and in the others those of the hash that did not choose it. `lists` is
 * filled with each group's first row from its start, and with the other rows from its end. Gives the new count of groups.
 */
function probe(
  slots: Int32Array,
  hashes: Int32Array,
  from: number,
  to: number,
  groups: Int32Array,
  lists: Int32Array,
  groupCount: number,
): number {
  const mask = slots.length - 1;
  const shift = Math.clz32(mask);
  const tagShift = 32 - shift;
  const last = lists.length - 1;
  let count = groupCount | 0;
  // One loop also steps past collisions: after an inner one, V8 would check each array again.
  for (let i = from | 0, step = 0; i < to; ) {
    // The rows of a part agree in their first bits.
    const hash = Math.imul(hashes[i], 0x2c1b3c6d);
    const tag = hash << tagShift;
    const slot = ((hash >>> shift) + step) & mask;
    const entry = slots[slot];
    if (entry === 0) {
      lists[count] = i;
      groups[i] = count;
      count = (count + 1) | 0;
      slots[slot] = tag | count;
    } else if (((entry ^ tag) & ~mask) === 0) {
      lists[(last - i + count) | 0] = i;
      groups[i] = (entry & mask) - 1;
    } else {
      step = (step + 1) | 0;
      continue;
    }
    i = (i + 1) | 0;
    step = 0;
  }
  return count;
}

interface Candidates {
  readonly groups: Int32Array;
  readonly firstRows: Int32Array;
  /** All other rows. */
  readonly repeats: Int32Array;
}

/** Rows with equal hashes get one group, and now and then so do others. */
function* groupByHash(hashes: Int32Array, scratch: Allocator): Steps<Candidates> {
  const slots = scratch.int32s(slotsFor(hashes.length));
  const [groups, lists] = [scratch.int32s(hashes.length), scratch.int32s(hashes.length)];
  let count = 0;
  yield* inSteps(0, slots.length / 4, (from, to) => slots.fill(0, 4 * from, 4 * to));
  yield* inSteps(0, hashes.length, (from, to) => {
    count = probe(slots, hashes, from, to, groups, lists, count);
  });
  return { groups, firstRows: lists.subarray(0, count), repeats: lists.subarray(count) };
}

function withFirsts({ groups, firstRows, repeats }: Candidates, scratch: Allocator): RowPairs {
  const firsts = scratch.int32s(repeats.length);
  findFirsts(groups, firstRows, repeats, firsts);
  return { rows: repeats, firsts };
}

function findFirsts(groups: Int32Array, firstRows: Int32Array, repeats: Int32Array, firsts: Int32Array): void {
  const { length } = repeats;
  let i = 0;
  for (; i < length % 4; i++) firsts[i] = firstRows[groups[repeats[i]]];
  for (; i < length; i += 4) {
    firsts[i] = firstRows[groups[repeats[i]]];
    firsts[i + 1] = firstRows[groups[repeats[i + 1]]];
    firsts[i + 2] = firstRows[groups[repeats[i + 2]]];
    firsts[i + 3] = firstRows[groups[repeats[i + 3]]];
  }
}

/** `keys` has the key columns of one or more runs of rows. NULL is a key like any other. The result lies in `scratch`. */
export function* groupHashedRows(
  keys: readonly (readonly Vector[])[],
  hashes: Int32Array,
  scratch: Allocator,
): Steps<GroupIds> {
  const all = yield* groupByHash(hashes, scratch);
  const { groups } = all;
  const firstRows = [all.firstRows];
  let groupCount = all.firstRows.length;
  if (groupCount === hashes.length) return { groupCount, groups, firstRows };
  const mismatches = yield* keyMatcher(keys, scratch);
  for (let rest = yield* mismatches(withFirsts(all, scratch)); rest.length > 0; ) {
    const own = yield* groupByHash(gatherInt32(hashes, rest), scratch);
    for (let i = 0; i < rest.length; i++) groups[rest[i]] = groupCount + own.groups[i];
    // They take the place of the repeats, which are done with, and so follow the others in memory.
    const added = all.repeats.subarray(groupCount - all.firstRows.length).subarray(0, own.firstRows.length);
    added.set(gatherInt32(rest, own.firstRows));
    firstRows.push(added);
    groupCount += added.length;
    const { rows, firsts } = withFirsts(own, scratch);
    rest = yield* mismatches({ rows: gatherInt32(rest, rows), firsts: gatherInt32(rest, firsts) });
    yield;
  }
  return { groupCount, groups, firstRows };
}
