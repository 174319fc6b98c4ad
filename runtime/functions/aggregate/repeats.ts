/** Finds equal items within each list. Lists go one at a time, so that a short list's table stays in cache. */

import type { Steps } from "../../../core/steps.ts";
import type { SqlType } from "../../../core/types.ts";
import { numberValues } from "../../hash/group-table.ts";
import { touchedInSteps } from "../../vector/grow.ts";
import { mix } from "../../vector/hash.ts";
import { doublesInParts } from "../../vector/in-parts.ts";
import { comparable } from "../../vector/intervals.ts";
import { eachRange } from "../../vector/selection.ts";
import { isNarrow, type Vector } from "../../vector/vector.ts";

/** Slots hold a row + 1. One that was left by an earlier list counts as empty, so nothing is ever cleared. */
function* firstBySlot(offsets: Int32Array, codes: Int32Array, base: number, range: number): Steps<Int32Array> {
  const firsts = new Int32Array(codes.length);
  const slots = yield* touchedInSteps(range);
  yield* eachRange(offsets, (start, _end, from, to) => {
    for (let row = from; row < to; row++) {
      const slot = codes[row] - base;
      if (slots[slot] <= start) slots[slot] = row + 1;
      firsts[row] = slots[slot] - 1;
    }
  });
  return firsts;
}

const slotsFor = (items: number): number => 2 ** (33 - Math.clz32(1.5 * items));

/** A slot is a row + 1 and its hash, which spares most looks at the row. */
function* firstByHash(offsets: Int32Array, values: Float64Array): Steps<Int32Array> {
  const firsts = new Int32Array(values.length);
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let longest = 0;
  for (let list = 1; list < offsets.length; list++) longest = Math.max(longest, offsets[list] - offsets[list - 1]);
  const slots = yield* touchedInSteps(slotsFor(longest));
  yield* eachRange(offsets, (start, end, from, to) => {
    const mask = slotsFor(end - start) - 2;
    for (let row = from; row < to; row++) {
      const value = values[row];
      const hash = value === 0 || Number.isNaN(value) ? 0 : mix(words[2 * row] ^ mix(words[2 * row + 1]));
      let slot = (hash << 1) & mask;
      while (slots[slot] > start && !(slots[slot + 1] === hash && sameNumber(values[slots[slot] - 1], value)))
        slot = (slot + 2) & mask;
      if (slots[slot] <= start) {
        slots[slot] = row + 1;
        slots[slot + 1] = hash;
      }
      firsts[row] = slots[slot] - 1;
    }
  });
  return firsts;
}

const sameNumber = (a: number, b: number): boolean => a === b || (Number.isNaN(a) && Number.isNaN(b));

/** For each item, the first one in its list that equals it. The offsets start at 0, and no item is NULL. */
export function* firstOccurrences(offsets: Int32Array, items: Vector, type: SqlType): Steps<Int32Array> {
  const { length } = items;
  if (length === 0) return new Int32Array(0);
  const keys = comparable(items, type);
  const fewSlots = 1024 + 4 * length;
  if (keys.kind === "int32" && keys.max - keys.min < fewSlots)
    return yield* firstBySlot(offsets, keys.values, keys.min, keys.max - keys.min + 1);
  if (keys.kind === "dictionary" && keys.dictionary.distinct && keys.dictionary.length < fewSlots)
    return yield* firstBySlot(offsets, keys.codes, 0, keys.dictionary.length);
  if (keys.kind === "float" || isNarrow(keys)) return yield* firstByHash(offsets, yield* doublesInParts(keys));
  const { ids, size } = yield* numberValues(keys);
  return yield* firstBySlot(offsets, ids, 0, size);
}
