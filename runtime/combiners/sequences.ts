/** Aggregates that read a group's values as a sequence: lists, joined text and the most frequent value. */
import type { Expr } from "../../core/expr.ts";
import { DictionaryBuilder } from "../vector/dictionary.ts";
import { gather, gatherOrNull } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { type ListVector, type TextVector, textVector, type Vector } from "../vector/vector.ts";
import { collectingFold, flatten, listsOrNull } from "./collect.ts";
import { numberValues } from "./distinct.ts";
import type { Fold } from "./fold.ts";
import { argument, type Input, membersOf, tuple } from "./input.ts";

/** A list of all the values, NULLs included. */
export const listFold = (value: Expr): Fold =>
  collectingFold(tuple([argument(value)], []), (lists) => ({ ...lists, items: membersOf(lists.items)[0] }));

/** A list of at most `count` of the first values. */
export function headFold(input: Input, count: number): Fold {
  return collectingFold(input, ({ offsets, items, length }) => {
    const kept = new Int32Array(length + 1);
    for (let row = 0; row < length; row++) kept[row + 1] = kept[row] + Math.min(count, offsets[row + 1] - offsets[row]);
    const rows = new Int32Array(kept[length]);
    for (let row = 0; row < length; row++)
      for (let i = kept[row]; i < kept[row + 1]; i++) rows[i] = offsets[row] + i - kept[row];
    return listsOrNull(kept, gather(items, rows));
  });
}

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
  return collectingFold(argument(value), (lists) => join(lists, bytes));
}

/** The most frequent value; of several, the one seen first. */
export function modeFold(value: Expr): Fold {
  const fold = collectingFold(argument(value), (lists) => {
    const items = flatten(lists);
    const { ids, firstRows } = numberValues(items, value.type);
    const counts = new Int32Array(firstRows.length);
    for (let row = 0; row < ids.length; row++) counts[ids[row]]++;
    const rows = new Int32Array(lists.length).fill(-1);
    for (let id = 0; id < counts.length; id++) {
      const group = items.groups[firstRows[id]];
      if (rows[group] < 0 || counts[id] > counts[ids[rows[group]]]) rows[group] = firstRows[id];
    }
    return gatherOrNull([items.values], rows)[0];
  });
  return { ...fold, shape: { kind: "mode" } };
}
