import { inSteps, runToEnd, STEP_ROWS, type Steps } from "../../core/steps.ts";
import { PooledAllocator } from "../memory/pool.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { fitsInt32 } from "../vector/exact.ts";
import { isRepetitive } from "../vector/repetition.ts";
import { rowRange } from "../vector/selection.ts";
import { asDictionary } from "../vector/text.ts";
import type { Dictionary, Vector } from "../vector/vector.ts";
import { ASCENDING, comparator, type SortOrder } from "./compare.ts";
import {
  digitSpan,
  type Flip,
  floatKeys,
  int32Key,
  int53Keys,
  int64Keys,
  int128Keys,
  type KeyDigit,
  MAX_PACKED_SPAN,
  type NormalizedKey,
  nullKey,
  packedKey,
  textKey,
} from "./normalized-keys.ts";
import { RadixSorter } from "./radix.ts";

export type { SortOrder };

/** Rows that tie so far, and the normalized key to order them by. */
interface Run {
  readonly start: number;
  readonly end: number;
  readonly normalizedKey: NormalizedKey;
  readonly depth: number;
}

class KeySorter {
  // A stack rather than recursion, since long strings can tie to any depth. A run stays while its ties are sorted.
  private readonly open: Run[] = [];
  private readonly cursors: number[] = [];
  private readonly radix: RadixSorter;

  constructor(
    rows: Int32Array,
    private readonly wanted: number,
    allocator: BufferAllocator,
  ) {
    this.radix = new RadixSorter(rows, wanted, allocator);
  }

  *sort(first: NormalizedKey): Steps<void> {
    const { rows, keys } = this.radix;
    let long: Run | undefined = { start: 0, end: rows.length, normalizedKey: first, depth: 0 };
    while (long || this.open.length > 0) {
      if (long) {
        const { start, end, normalizedKey, depth }: Run = long;
        yield* inSteps(start, end, (from, to) => normalizedKey.load(rows, keys, from, to, depth));
        yield* this.radix.sortInSteps(start, end);
        this.enter(long);
      }
      long = this.sortTies();
      if (rows.length > STEP_ROWS) yield;
    }
  }

  private enter(run: Run): void {
    this.open.push(run);
    this.cursors.push(run.start);
  }

  /** Sorts a step's worth of the rows that tie. It stops early at a run that is longer than a step, and gives that. */
  private sortTies(): Run | undefined {
    const { open, cursors, radix, wanted } = this;
    const { rows, keys } = radix;
    for (let done = 0; open.length > 0 && done < STEP_ROWS; ) {
      const top = open.length - 1;
      const { normalizedKey, depth, end: runEnd } = open[top];
      let start = cursors[top];
      const stop = Math.min(runEnd - 1, wanted);
      while (start < stop && keys[start] !== keys[start + 1]) start++;
      let end = start < stop ? start + 2 : runEnd;
      while (end < runEnd && keys[end] === keys[start]) end++;
      cursors[top] = end;
      if (end === runEnd) {
        open.pop();
        cursors.pop();
      }
      const next = start < stop ? normalizedKey.next(keys[start]) : undefined;
      done += end - start;
      if (!next) continue;
      const run = { start, end, normalizedKey: next, depth: next === normalizedKey ? depth + 1 : 0 };
      if (end - start > STEP_ROWS) return run;
      next.load(rows, keys, start, end, run.depth);
      radix.sort(start, end);
      this.enter(run);
    }
    return undefined;
  }
}

function numberRows(rows: Int32Array, start: number, end: number): void {
  for (let row = start; row < end; row++) rows[row] = row;
}

function* sortByKeys(first: NormalizedKey, length: number, wanted: number): Steps<Int32Array> {
  const rows = new Int32Array(length);
  yield* inSteps(0, length, (from, to) => numberRows(rows, from, to));
  const allocator = new PooledAllocator();
  yield* new KeySorter(rows, wanted, allocator).sort(first);
  allocator.close();
  return rows.subarray(0, wanted);
}

/** Numbers that order the entries as their bytes do. Equal entries get the same number. */
export function* dictionaryRanks(dictionary: Dictionary): Steps<Int32Array> {
  const { length, distinct } = dictionary;
  const codes = yield* sortByKeys(textKey(rowRange(0, length), dictionary, 0, undefined), length, length);
  const ranks = new Int32Array(length);
  yield* inSteps(1, length, (from, to) => {
    for (let i = from; i < to; i++) {
      const differs = distinct || compareEntries(dictionary, codes[i - 1], dictionary, codes[i]) !== 0;
      ranks[codes[i]] = ranks[codes[i - 1]] + (differs ? 1 : 0);
    }
  });
  return ranks;
}

const MAX_REMEMBERED = 16;
const ranked = new Map<string, WeakRef<Int32Array>>();

/** The partitions of one sort mostly share their dictionaries. */
function* rememberedRanks(dictionary: Dictionary): Steps<Int32Array> {
  const ranks = ranked.get(dictionary.id)?.deref() ?? (yield* dictionaryRanks(dictionary));
  if (ranked.size >= MAX_REMEMBERED) ranked.clear();
  ranked.set(dictionary.id, new WeakRef(ranks));
  return ranks;
}

/** Lists and structs have no normalized keys of their own: they are ranked by comparison first. */
function nestedRanks(key: Vector): Int32Array {
  const compare = comparator(key, key, ASCENDING);
  const rows = rowRange(0, key.length).sort(compare);
  const ranks = new Int32Array(key.length);
  for (let i = 1; i < rows.length; i++)
    ranks[rows[i]] = ranks[rows[i - 1]] + (compare(rows[i - 1], rows[i]) === 0 ? 0 : 1);
  return ranks;
}

function* digitOf(key: Vector, order: SortOrder): Steps<KeyDigit | undefined> {
  const { valid } = key;
  if (key.kind === "dictionary" && isRepetitive(key.dictionary.length, key.length)) {
    const ranks = yield* rememberedRanks(key.dictionary);
    return { values: key.codes, ranks, valid, min: 0, max: Math.max(0, ranks.length - 1), order };
  }
  if (key.kind !== "int32" || !(key.min <= key.max && fitsInt32(key.min, key.max))) return undefined;
  const digit = { values: key.values, ranks: undefined, valid, min: key.min, max: key.max, order };
  return digitSpan(digit) <= MAX_PACKED_SPAN ? digit : undefined;
}

function valueKeys(key: Vector, flip: Flip, after: NormalizedKey | undefined): NormalizedKey {
  switch (key.kind) {
    case "int32":
      return int32Key(key.values, flip, after);
    case "int53":
      return int53Keys(key, flip, after);
    case "int64":
      return int64Keys(key, flip, after);
    case "int128":
      return int128Keys(key.words, flip, after);
    case "float":
      return floatKeys(key.values, flip, after);
    case "utf8":
      return textKey(asDictionary(key).codes, key.strings, flip, after);
    case "dictionary":
      return textKey(key.codes, key.dictionary, flip, after);
    default:
      return int32Key(nestedRanks(key), flip, after);
  }
}

/**
 * The row numbers in the order of one or more keys; rows that tie keep their order. With `limit`, only that many of
 * the first, which spares sorting the others.
 */
export function* sortRowsInSteps(
  keys: readonly Vector[],
  orders: readonly SortOrder[],
  limit = Infinity,
): Steps<Int32Array> {
  // Each word is a key of its own, by its position, or the digits of some that follow one another.
  const words: (number | KeyDigit[])[] = [];
  let span = Infinity;
  for (const [k, key] of keys.entries()) {
    const digit = yield* digitOf(key, orders[k]);
    span = digit ? span * digitSpan(digit) : Infinity;
    if (!digit) words.push(k);
    else if (span <= MAX_PACKED_SPAN) (words.at(-1) as KeyDigit[]).push(digit);
    else {
      words.push([digit]);
      span = digitSpan(digit);
    }
  }
  const first = words.reduceRight<NormalizedKey | undefined>((after, word) => {
    if (typeof word !== "number") return packedKey(word, after);
    const [{ valid }, { descending, nullsFirst }] = [keys[word], orders[word]];
    const value = valueKeys(keys[word], descending ? -1 : 0, after);
    return valid ? nullKey(valid, nullsFirst, value, after) : value;
  }, undefined);
  if (!first) return new Int32Array(0);
  const { length } = keys[0];
  return yield* sortByKeys(first, length, Math.min(limit, length));
}

export const sortRows = (keys: readonly Vector[], orders: readonly SortOrder[], limit?: number): Int32Array =>
  runToEnd(sortRowsInSteps(keys, orders, limit));
