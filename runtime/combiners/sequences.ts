/** Aggregates that read a group's values as a sequence: lists, joined text and the most frequent value. */
import type { Expr } from "../../core/expr.ts";
import { atOnce } from "../steps.ts";
import { DictionaryBuilder } from "../vector/dictionary.ts";
import { gatherOrNull } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { type ListVector, type TextVector, textVector, type Vector } from "../vector/vector.ts";
import { collectingFold } from "./collect.ts";
import type { Fold } from "./fold.ts";
import { argument, membersOf, tuple } from "./input.ts";
import { firstOccurrences } from "./repeats.ts";

/** A list of all the values, NULLs included. */
export const listFold = (value: Expr): Fold => ({
  ...collectingFold(tuple([argument(value)], []), (lists) => ({ ...lists, items: membersOf(lists.items)[0] })),
  isSequence: true,
});

function join({ offsets, items, length, valid }: ListVector, separator: Uint8Array): Vector {
  const { codes, dictionary } = items as TextVector;
  const builder = new DictionaryBuilder(length);
  for (let row = 0; row < length; row++) {
    for (let item = offsets[row]; item < offsets[row + 1]; item++) {
      if (item > offsets[row]) builder.write(separator, 0, separator.length);
      builder.write(dictionary.bytes, dictionary.offsets[codes[item]], dictionary.offsets[codes[item] + 1]);
    }
    builder.endEntry();
  }
  return textVector(rowRange(0, length), valid, builder.finish());
}

export function joinFold(value: Expr, separator: string): Fold {
  const bytes = new TextEncoder().encode(separator);
  return { ...collectingFold(argument(value), (lists) => join(lists, bytes)), isSequence: true };
}

/** The most frequent value; of several, the one seen first. */
export function modeFold(value: Expr): Fold {
  const fold = collectingFold(argument(value), ({ offsets, items, length }) => {
    const firsts = atOnce(firstOccurrences(offsets, items, value.type));
    const counts = new Int32Array(firsts.length);
    for (let row = 0; row < firsts.length; row++) counts[firsts[row]]++;
    const modes = new Int32Array(length).fill(-1);
    for (let list = 0; list < length; list++) {
      for (let row = offsets[list], most = 0; row < offsets[list + 1]; row++) {
        if (counts[row] <= most) continue;
        most = counts[row];
        modes[list] = row;
      }
    }
    return gatherOrNull([items], modes)[0];
  });
  return { ...fold, shape: { kind: "mode" } };
}
