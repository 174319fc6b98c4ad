/** Compares rows with the first that have their hashes. They are nearly always equal, so these loops may branch. */
import { inSteps, type Steps } from "../../core/steps.ts";
import type { Allocator } from "../vector/arena.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import { concatInSteps, concatValidity, joinInt32s } from "../vector/concat.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { FETCH_RUN, sameBytes, viewOf } from "../vector/hash.ts";
import { asDictionary } from "../vector/text.ts";
import { isText, type TextVector, totalRows, type Validity, type Vector } from "../vector/vector.ts";
import { numberValues } from "./group-table.ts";

/** Each of `rows` is to be compared with the one beside it in `firsts`. */
export interface RowPairs {
  readonly rows: Int32Array;
  readonly firsts: Int32Array;
}

/** Adds to `out` those of the rows whose value differs from their first's. Neither is NULL. */
type Matcher = (rows: Int32Array, firsts: Int32Array, out: number[]) => void;

/** Unrolled, as is `matchInt64s`: V8 checks each array anew on every turn of a loop. */
function matchInt32s(values: Int32Array, rows: Int32Array, firsts: Int32Array, out: number[]): void {
  for (let i = 0; i < rows.length; i++) {
    for (const end = rows.length - 4; i < end; i += 4) {
      const difference =
        (values[rows[i]] ^ values[firsts[i]]) |
        (values[rows[i + 1]] ^ values[firsts[i + 1]]) |
        (values[rows[i + 2]] ^ values[firsts[i + 2]]) |
        (values[rows[i + 3]] ^ values[firsts[i + 3]]);
      if (difference !== 0) break;
    }
    if (values[rows[i]] !== values[firsts[i]]) out.push(rows[i]);
  }
}

const differenceAt = (words: Int32Array, a: number, b: number): number =>
  (words[a << 1] ^ words[b << 1]) | (words[(a << 1) | 1] ^ words[(b << 1) | 1]);

function matchInt64s(words: Int32Array, rows: Int32Array, firsts: Int32Array, out: number[]): void {
  for (let i = 0; i < rows.length; i++) {
    for (const end = rows.length - 2; i < end; i += 2)
      if ((differenceAt(words, rows[i], firsts[i]) | differenceAt(words, rows[i + 1], firsts[i + 1])) !== 0) break;
    if (differenceAt(words, rows[i], firsts[i]) !== 0) out.push(rows[i]);
  }
}

function matchDoubles(values: Float64Array, rows: Int32Array, firsts: Int32Array, out: number[]): void {
  for (let i = 0; i < rows.length; i++) {
    const a = values[rows[i]];
    const b = values[firsts[i]];
    if (a !== b && !(Number.isNaN(a) && Number.isNaN(b))) out.push(rows[i]);
  }
}

function* valueMatcher(vector: Vector): Steps<Matcher> {
  if (vector.kind === "int64") return (...args) => matchInt64s(vector.words, ...args);
  if (vector.kind === "int53" || vector.kind === "float") return (...args) => matchDoubles(vector.values, ...args);
  const codes = vector.kind === "int32" ? vector.values : (yield* numberValues(vector)).ids;
  return (...args) => matchInt32s(codes, ...args);
}

/** Strings that lie in several arrays. Row `i` has the bytes of number `sources[i]`, from `starts[i]` up to `ends[i]`. */
interface ScatteredText {
  readonly sources: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly bytes: readonly Uint8Array[];
  readonly views: readonly DataView[];
}

/** In short loops, so that many loads wait for memory together. */
function locate(offsets: Int32Array, codes: Int32Array, starts: Int32Array, ends: Int32Array): void {
  for (let from = 0; from < codes.length; from += FETCH_RUN) {
    const to = Math.min(codes.length, from + FETCH_RUN);
    for (let i = from; i < to; i++) starts[i] = offsets[codes[i]];
    for (let i = from; i < to; i++) ends[i] = offsets[codes[i] + 1];
  }
}

const [heads, tails] = [new Int32Array(FETCH_RUN), new Int32Array(FETCH_RUN)];

/** Warms the cache likewise, for each stretch of the rows that lies in one array. */
function fetchRows({ sources, starts, ends, bytes }: ScatteredText, rows: Int32Array, from: number, to: number): void {
  for (let row = from; row < to; ) {
    const source = sources[rows[row]];
    const own = bytes[source];
    let count = 0;
    for (; row < to && sources[rows[row]] === source; row++) {
      heads[count] = starts[rows[row]];
      tails[count] = ends[rows[row]] - 1;
      count += +(heads[count] <= tails[count]);
    }
    for (let i = 0; i < count; i++) heads[i] = own[heads[i]] | own[tails[i]];
  }
}

function matchStrings(text: ScatteredText, rows: Int32Array, firsts: Int32Array, out: number[]): void {
  const { sources, starts, ends, views } = text;
  for (let from = 0; from < rows.length; from += FETCH_RUN) {
    const to = Math.min(rows.length, from + FETCH_RUN);
    fetchRows(text, rows, from, to);
    fetchRows(text, firsts, from, to);
    for (let i = from; i < to; i++) {
      const a = rows[i];
      const b = firsts[i];
      const length = ends[a] - starts[a];
      if (
        length !== ends[b] - starts[b] ||
        !sameBytes(views[sources[a]], starts[a], views[sources[b]], starts[b], length)
      )
        out.push(a);
    }
  }
}

function* textMatcher(runs: readonly TextVector[], scratch: Allocator): Steps<Matcher> {
  const coded = runs.map(asDictionary);
  if (coded.every(({ dictionary }) => dictionary.distinct && dictionary.id === coded[0].dictionary.id)) {
    const codes = yield* joinInt32s(coded.map((run) => run.codes));
    return (...args) => matchInt32s(codes, ...args);
  }
  const [sources, starts, ends] = [0, 1, 2].map(() => scratch.int32s(totalRows(runs)));
  let at = 0;
  for (const [source, { dictionary, codes, length }] of coded.entries()) {
    sources.fill(source, at, at + length);
    yield* inSteps(0, length, (from, to) =>
      locate(dictionary.offsets, codes.subarray(from, to), starts.subarray(at + from), ends.subarray(at + from)),
    );
    at += length;
  }
  const bytes = coded.map(({ dictionary }) => dictionary.bytes);
  const text = { sources, starts, ends, bytes, views: bytes.map(viewOf) };
  return (...args) => matchStrings(text, ...args);
}

/** Gives the pairs where both have a value, and adds to `out` the rows of those where only one has. */
function matchValidity(valid: Bitmap, { rows, firsts }: RowPairs, out: number[]): RowPairs {
  const both = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const own = bitAt(valid, rows[i]);
    const other = bitAt(valid, firsts[i]);
    if (own !== other) out.push(rows[i]);
    both[count] = i;
    count += own & other;
  }
  return { rows: gatherInt32(rows, both.subarray(0, count)), firsts: gatherInt32(firsts, both.subarray(0, count)) };
}

/** The function gives those of the rows whose key is not their first's, in order. */
export function* keyMatcher(
  keys: readonly (readonly Vector[])[],
  scratch: Allocator,
): Steps<(pairs: RowPairs) => Steps<Int32Array>> {
  const columns: [Validity, Matcher][] = [];
  for (const c of keys[0].keys()) {
    const runs = keys.map((run) => run[c]);
    const match = runs.every(isText)
      ? yield* textMatcher(runs, scratch)
      : yield* valueMatcher(yield* concatInSteps(runs));
    columns.push([concatValidity(runs), match]);
  }
  return function* (all) {
    const out: number[] = [];
    for (const [valid, match] of columns)
      yield* inSteps(0, all.rows.length, (from, to) => {
        const pairs = { rows: all.rows.subarray(from, to), firsts: all.firsts.subarray(from, to) };
        const { rows, firsts } = valid ? matchValidity(valid, pairs, out) : pairs;
        match(rows, firsts, out);
      });
    return Int32Array.from(new Set(out)).sort();
  };
}
