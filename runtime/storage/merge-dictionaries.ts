/** Gives a column one dictionary throughout a new table, so that its codes serve as keys. */

import { inSteps, type Steps } from "../../core/steps.ts";
import { makeDictionary } from "../vector/dictionary.ts";
import { Interner } from "../vector/interner.ts";
import { liesInSharedMemory } from "../vector/set-values.ts";
import { type Dictionary, type DictionaryVector, totalRows } from "../vector/vector.ts";
import { SEGMENT_TEXT_BYTES } from "./column-builders.ts";
import type { Segment } from "./segment.ts";
import { setValuesInSteps, storedArray } from "./stored-arrays.ts";

/** The segments must be new, since their codes are changed where they lie. */
export function* mergeDictionaries(segments: readonly Segment[]): Steps<Segment[]> {
  const merged = segments.map((segment) => ({ ...segment, columns: [...segment.columns] }));
  const isShared = segments.some((segment) => segment.isShared);
  for (const c of segments[0]?.columns.keys() ?? []) {
    const coded = merged.filter(({ columns }) => columns[c].kind === "dictionary");
    if (coded.length < 2) continue;
    const parts = coded.map(({ columns }) => columns[c] as DictionaryVector);
    const dictionary = yield* recode(parts, isShared);
    if (dictionary) for (const [p, { columns }] of coded.entries()) columns[c] = { ...parts[p], dictionary };
  }
  return merged;
}

/** Undefined if the dictionaries are better left apart. */
function* recode(parts: readonly DictionaryVector[], isShared: boolean): Steps<Dictionary | undefined> {
  const all = [...new Map(parts.map(({ dictionary }) => [dictionary.id, dictionary])).values()];
  const [longest, ...others] = all.sort((a, b) => b.length - a.length);
  if (others.length === 0 && liesInSharedMemory(longest.bytes) === isShared) return longest;
  if (totalRows(all) > 2 * totalRows(parts) || totalRows(all.map(({ bytes }) => bytes)) > SEGMENT_TEXT_BYTES)
    return undefined;
  // The longest keeps its codes, and lends its strings.
  const interner = new Interner(longest);
  yield* interner.internAll(longest);
  for (const other of others) {
    const recoding = yield* interner.internAll(other);
    for (const { codes, dictionary } of parts)
      if (dictionary.id === other.id) yield* inSteps(0, codes.length, (from, to) => apply(recoding, codes, from, to));
  }
  return yield* joined(interner.length > longest.length ? [longest, interner.finish()] : [longest], isShared);
}

function apply(recoding: Int32Array, codes: Int32Array, from: number, to: number): void {
  for (let i = from; i < to; i++) codes[i] = recoding[codes[i]];
}

/** Dictionaries that have no string in common, end to end. */
function* joined(parts: readonly Dictionary[], isShared: boolean): Steps<Dictionary> {
  const offsets = storedArray<Int32Array>(Int32Array, totalRows(parts) + 1, isShared);
  const bytes = storedArray<Uint8Array>(Uint8Array, totalRows(parts.map((part) => part.bytes)), isShared);
  let first = 0;
  for (const part of parts) {
    const size = offsets[first];
    yield* setValuesInSteps(bytes, part.bytes, size);
    for (let i = 1; i <= part.length; i++) offsets[first + i] = size + part.offsets[i];
    first += part.length;
  }
  return { ...makeDictionary(offsets, bytes, true), isResident: true };
}
