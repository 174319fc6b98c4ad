import { runToEnd, STEP_ROWS, type Steps } from "../../core/steps.ts";
import type { Allocator } from "./arena.ts";
import { copyBits, fullBitmap } from "./bitmap.ts";
import { concatBatches } from "./concat.ts";
import { sliceBatch } from "./gather.ts";
import { type Batch, isConstant, isWide, type Validity, type Vector } from "./vector.ts";

/** The array that has a slot for each row, as 32-bit words. Undefined for plain text and nested values. */
function wordsOf(vector: Vector): Int32Array | undefined {
  if (vector.kind === "dictionary") return vector.codes;
  if (isWide(vector)) return vector.words;
  if (!("values" in vector)) return undefined;
  const { buffer, byteOffset, byteLength } = vector.values;
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}

function withWords(like: Vector, words: Int32Array, length: number, valid: Validity): Vector {
  if (like.kind === "dictionary") return { ...like, length, valid, codes: words };
  if (like.kind === "int32") return { ...like, length, valid, values: words };
  if (isWide(like)) return { ...like, length, valid, words };
  return { ...like, length, valid, values: new Float64Array(words.buffer, words.byteOffset, length) } as Vector;
}

const haveOneLayout = (a: Vector, b: Vector): boolean =>
  a.kind === b.kind &&
  !["utf8", "list", "struct"].includes(a.kind) &&
  (a.kind !== "dictionary" || b.kind !== "dictionary" || a.dictionary.id === b.dictionary.id);

const widened = (a: Vector, b: Vector): Vector =>
  "min" in a && "min" in b ? { ...a, min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) } : a;

const MIN_SET_WORDS = 128;

/** `set` suits long ranges, but copies shared memory byte by byte unless both sides lie alike within their words. */
function copyRange(source: Int32Array, start: number, end: number, target: Int32Array, at: number): void {
  if (end - start >= MIN_SET_WORDS && (source.byteOffset - target.byteOffset + 4 * (start - at)) % 8 === 0)
    target.set(source.subarray(start, end), at);
  else copyWords(source, start, end, target, at);
}

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function copyWords(source: Int32Array, start: number, end: number, target: Int32Array, at: number): void {
  let i = start | 0;
  let to = at | 0;
  for (const whole = start + ((end - start) % 8); i < whole; i++, to++) target[to] = source[i];
  for (; i < end; i += 8, to += 8) {
    target[to] = source[i];
    target[to + 1] = source[i + 1];
    target[to + 2] = source[i + 2];
    target[to + 3] = source[i + 3];
    target[to + 4] = source[i + 4];
    target[to + 5] = source[i + 5];
    target[to + 6] = source[i + 6];
    target[to + 7] = source[i + 7];
  }
}

interface Member {
  readonly batch: Batch;
  readonly words: readonly (Int32Array | undefined)[];
  readonly offsets: Int32Array;
}

interface Target {
  readonly words: Int32Array;
  /** Words for each row. */
  readonly width: number;
  readonly valid: Validity;
}

/** Copies column `c` of some ranges to the target's rows from `at` on, and tells where they end. */
function copyMembers(
  members: readonly Member[],
  c: number,
  start: number,
  end: number,
  target: Target,
  at: number,
): number {
  const { width, valid } = target;
  let next = at;
  for (const { batch, words, offsets } of members) {
    const own = batch.columns[c];
    const rows = offsets[end] - offsets[start];
    if (isConstant(own)) target.words.fill(own.min, next, next + rows);
    else copyRange(words[c] as Int32Array, width * offsets[start], width * offsets[end], target.words, width * next);
    if (valid && own.valid) copyBits(own.valid, offsets[start], valid, next, rows);
    next += rows;
  }
  return next;
}

/** Batches of one layout, each cut into as many ranges. It joins their like ranges with no view of any: those are many. */
export class BatchRanges {
  private readonly members: Member[] = [];
  /** The first batch's columns, with the bounds of all. */
  private layout: readonly Vector[] = [];

  admits({ columns }: Batch): boolean {
    return columns.every((column, c) => haveOneLayout(column, this.layout[c]));
  }

  /** Range `r` is the rows from `offsets[r]` up to `offsets[r + 1]`. */
  add(batch: Batch, offsets: Int32Array): void {
    this.members.push({ batch, offsets, words: batch.columns.map(wordsOf) });
    this.layout = batch.columns.map((column, c) => widened(this.layout[c] ?? column, column));
  }

  /** Of each batch in turn, the rows of the ranges from `start` up to `end`. */
  *read(start: number, end: number, allocator: Allocator): Steps<Batch> {
    const { members } = this;
    if (members.length === 1) return sliceBatch(members[0].batch, members[0].offsets[start], members[0].offsets[end]);
    const length = members.reduce((rows, { offsets }) => rows + offsets[end] - offsets[start], 0);
    const step = Math.ceil((members.length * STEP_ROWS) / Math.max(STEP_ROWS, length));
    const columns: Vector[] = [];
    for (const [c, like] of this.layout.entries()) {
      const width = ((members[0].words[c] as Int32Array).length / like.length) | 0;
      const words = allocator.int32s(width * length);
      const valid = members.some(({ batch }) => batch.columns[c].valid) ? fullBitmap(length) : null;
      for (let m = 0, at = 0; m < members.length; m += step) {
        at = copyMembers(members.slice(m, m + step), c, start, end, { words, width, valid }, at);
        if (length > STEP_ROWS) yield;
      }
      columns.push(withWords(like, words, length, valid));
    }
    return { length, columns };
  }
}

/** Like `concatBatches`, but in the allocator's memory where the batches have one layout. */
export function concatInto(allocator: Allocator, batches: readonly Batch[]): Batch {
  const ranges = new BatchRanges();
  for (const [i, batch] of batches.entries()) {
    if (i > 0 && !ranges.admits(batch)) return concatBatches(batches);
    ranges.add(batch, Int32Array.of(0, batch.length));
  }
  return runToEnd(ranges.read(0, 1, allocator));
}
