import { inSteps, runToEnd, STEP_ROWS, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { outsideArena } from "./arena.ts";
import { exactTextBytes } from "./batch-bytes.ts";
import { copyBits, fullBitmap } from "./bitmap.ts";
import { DictionaryBuilder } from "./dictionary.ts";
import { asInt64s, asWords } from "./exact.ts";
import { gatherInt32, slice } from "./gather.ts";
import { Interner } from "./interner.ts";
import { distinctBound, isRepetitive } from "./repetition.ts";
import { asDictionary, entryAt, stringsOf } from "./text.ts";
import {
  BATCH_ROWS,
  type Batch,
  checkItemCount,
  type Dictionary,
  type DictionaryVector,
  dictionaryVector,
  type ExactVector,
  type FloatVector,
  floatVector,
  int32Vector,
  int53Vector,
  int64Vector,
  int128Vector,
  isNarrow,
  isText,
  type ListVector,
  listVector,
  type StructVector,
  structVector,
  type TextVector,
  totalRows,
  utf8Vector,
  type Validity,
  type Vector,
} from "./vector.ts";

type NumberArray = Int32Array | Float64Array;

interface ArrayKind<A> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
}

/** Whether two arrays are slices of one, and the second starts where the first ends. */
export const follows = (earlier: NumberArray, later: NumberArray): boolean =>
  later.buffer === earlier.buffer && later.byteOffset === earlier.byteOffset + earlier.byteLength;

/** Slices that follow each other, as a scan's do, are joined without a copy. */
function* joinArrays<A extends NumberArray>(Kind: ArrayKind<A>, parts: readonly NumberArray[]): Steps<A> {
  if (parts.every((part, i) => part instanceof Kind && (i === 0 || follows(parts[i - 1], part))))
    return new Kind(parts[0].buffer, parts[0].byteOffset, totalRows(parts));
  const joined = new Kind(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    yield* inSteps(0, part.length, (from, to) => joined.set(part.subarray(from, to), at + from));
    at += part.length;
    if (joined.length > STEP_ROWS) yield;
  }
  return joined;
}

export const joinInt32s = (parts: readonly NumberArray[]): Steps<Int32Array> =>
  joinArrays<Int32Array>(Int32Array, parts);

export const concatInt32 = (parts: readonly Int32Array[]): Int32Array =>
  parts.length === 0 ? new Int32Array(0) : runToEnd(joinInt32s(parts));

export function concatValidity(parts: readonly Vector[]): Validity {
  if (parts.every((part) => part.valid === null)) return null;
  const valid = fullBitmap(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    if (part.valid) copyBits(part.valid, 0, valid, at, part.length);
    at += part.length;
  }
  return valid;
}

function* concatExact(parts: readonly ExactVector[], valid: Validity): Steps<ExactVector> {
  if (!parts.every((part) => part.kind !== "int128")) return int128Vector(yield* joinInt32s(parts.map(asWords)), valid);
  const min = parts.reduce((least, part) => Math.min(least, part.min), Infinity);
  const max = parts.reduce((most, part) => Math.max(most, part.max), -Infinity);
  if (!parts.every(isNarrow))
    return int64Vector(yield* joinInt32s(outsideArena(() => parts.map(asInt64s))), valid, min, max);
  const arrays = parts.map((part) => part.values);
  return parts.every((part) => part.kind === "int32")
    ? int32Vector(yield* joinInt32s(arrays), valid, min, max)
    : int53Vector(yield* joinArrays<Float64Array>(Float64Array, arrays), valid, min, max);
}

/** Whether two vectors are slices of one Utf8 array, and the second starts where the first ends. */
export const followsInStrings = (earlier: Vector, later: Vector): boolean =>
  earlier.kind === "utf8" &&
  later.kind === "utf8" &&
  later.strings.id === earlier.strings.id &&
  later.start === earlier.start + earlier.length;

function residentPlainText(vector: Vector): string | undefined {
  const strings = isText(vector) ? stringsOf(vector) : undefined;
  return strings?.isResident && !strings.distinct ? strings.id : undefined;
}

/** Whether the columns' plain text lies in the same arrays of tables, so that joining them copies none of it. */
export const shareTableText = (earlier: readonly Vector[], later: readonly Vector[]): boolean =>
  earlier.every((vector, c) => residentPlainText(vector) === residentPlainText(later[c]));

function* concatText(parts: readonly TextVector[], valid: Validity): Steps<TextVector> {
  const [head, length] = [parts[0], totalRows(parts)];
  if (head.kind === "utf8" && parts.every((part, i) => i === 0 || followsInStrings(parts[i - 1], part)))
    return utf8Vector(head.strings, valid, length, head.start);
  const uses = new Map<string, { strings: Dictionary; rows: number }>();
  for (const part of parts) {
    const strings = stringsOf(part);
    uses.set(strings.id, { strings, rows: (uses.get(strings.id)?.rows ?? 0) + part.length });
  }
  if (uses.size === 1)
    return dictionaryVector(yield* joinInt32s(parts.map((part) => asDictionary(part).codes)), valid, stringsOf(head));
  if (isRepetitive(distinctBound(parts), length)) return yield* concatDistinct(parts, valid);

  // Strings that rows must share are copied as they are, lest they multiply. Any other row brings its own.
  const shared = new Map([...uses].filter(([, { strings, rows }]) => strings.length < rows));
  const owning = parts.filter((part) => !shared.has(stringsOf(part).id));
  let [entries, bytes] = [totalRows(owning), 0];
  for (const part of owning) bytes += storedBytes(part);
  for (const { strings } of shared.values()) {
    entries += strings.length;
    bytes += strings.offsets[strings.length] - strings.offsets[0];
  }
  const builder = new DictionaryBuilder(entries, bytes);
  const firstCodes = new Map<string, number>();
  for (const [id, { strings }] of shared) {
    firstCodes.set(id, builder.length);
    yield* inSteps(0, strings.length, (from, to) => builder.addAll(strings, from, to - from));
    yield;
  }
  const codes = shared.size > 0 ? new Int32Array(length) : undefined;
  let at = 0;
  for (const part of parts) {
    const first = firstCodes.get(stringsOf(part).id);
    yield* inSteps(0, part.length, (from, to) => {
      const rows = slice(part, from, to) as TextVector;
      if (codes) recode(rows, first, builder, codes.subarray(at + from));
      else builder.addRows(rows);
    });
    at += part.length;
    yield;
  }
  return codes ? dictionaryVector(codes, valid, builder.finish()) : utf8Vector(builder.finish(), valid, length);
}

/** What a copy of each row's string takes, NULL or not. */
const storedBytes = (part: TextVector): number => exactTextBytes({ ...part, valid: null });

/** `first` is where the part's strings start in the builder, if they are there. */
function recode(part: TextVector, first: number | undefined, builder: DictionaryBuilder, codes: Int32Array): void {
  if (first !== undefined) for (let i = 0; i < part.length; i++) codes[i] = first + entryAt(part, i);
  else for (let i = 0, added = builder.addRows(part); i < part.length; i++) codes[i] = added + i;
}

/** Text vectors end to end, over one dictionary without repeats. */
export function* concatDistinct(parts: readonly TextVector[], valid = concatValidity(parts)): Steps<DictionaryVector> {
  const interner = new Interner();
  const recodings = new Map<string, Int32Array>();
  const codes = new Int32Array(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    const strings = stringsOf(part);
    if (part.kind === "dictionary" && strings.length <= 2 * codes.length) {
      const recoding = recodings.get(strings.id) ?? (yield* interner.internAll(strings));
      recodings.set(strings.id, recoding);
      yield* inSteps(0, part.length, (from, to) =>
        codes.set(gatherInt32(recoding, part.codes.subarray(from, to)), at + from),
      );
    } else {
      for (let from = 0; from < part.length; from += BATCH_ROWS) {
        const rows = asDictionary(slice(part, from, Math.min(part.length, from + BATCH_ROWS)) as TextVector);
        yield* interner.expect(rows.length);
        yield codes.set(interner.lookUp(strings, rows.codes, true), at + from);
      }
    }
    at += part.length;
    yield;
  }
  return dictionaryVector(codes, valid, interner.finish());
}

function* concatLists(parts: readonly ListVector[], valid: Validity): Steps<ListVector> {
  checkItemCount(parts.reduce((count, part) => count + part.offsets[part.length] - part.offsets[0], 0));
  const offsets = new Int32Array(totalRows(parts) + 1);
  let row = 0;
  for (const part of parts) {
    for (let i = 0; i < part.length; i++, row++)
      offsets[row + 1] = offsets[row] + part.offsets[i + 1] - part.offsets[i];
  }
  return listVector(
    offsets,
    valid,
    yield* concatInSteps(parts.map((part) => slice(part.items, part.offsets[0], part.offsets[part.length]))),
  );
}

/** One or more vectors of one type, end to end. */
export function* concatInSteps(vectors: readonly Vector[]): Steps<Vector> {
  const parts = vectors.filter((vector) => vector.length > 0);
  if (parts.length <= 1) return parts[0] ?? vectors[0];
  const valid = concatValidity(parts);
  switch (parts[0].kind) {
    case "float": {
      const arrays = (parts as FloatVector[]).map((part) => part.values);
      return floatVector(yield* joinArrays<Float64Array>(Float64Array, arrays), valid);
    }
    case "utf8":
    case "dictionary":
      return yield* concatText(parts as TextVector[], valid);
    case "list":
      return yield* concatLists(parts as ListVector[], valid);
    case "struct": {
      const fields = (parts as StructVector[]).map((part) => part.fields);
      return structVector(totalRows(parts), valid, yield* concatColumns(fields));
    }
    default:
      return yield* concatExact(parts as ExactVector[], valid);
  }
}

/** One or more sets of like columns, each column end to end. */
export function* concatColumns(parts: readonly (readonly Vector[])[]): Steps<Vector[]> {
  const columns: Vector[] = [];
  for (const c of parts[0].keys()) columns.push(yield* concatInSteps(parts.map((part) => part[c])));
  return columns;
}

const MIN_RUN_ROWS = scaled(1024);

/** The same in runs, which end where joining them would copy a table's text. */
export function* concatInRuns(parts: readonly (readonly Vector[])[]): Steps<Vector[][]> {
  const runs: Vector[][] = [];
  for (let start = 0, end = 1, rows = 0; start < parts.length; end++) {
    rows += parts[end - 1][0].length;
    if (end < parts.length && (rows < MIN_RUN_ROWS || shareTableText(parts[end - 1], parts[end]))) continue;
    runs.push(yield* concatColumns(parts.slice(start, end)));
    [start, rows] = [end, 0];
  }
  return runs;
}

/** One or more batches of one schema, end to end. */
export function* concatBatchesInSteps(batches: readonly Batch[]): Steps<Batch> {
  return { length: totalRows(batches), columns: yield* concatColumns(batches.map((batch) => batch.columns)) };
}

export const concat = (vectors: readonly Vector[]): Vector => runToEnd(concatInSteps(vectors));
export const concatBatches = (batches: readonly Batch[]): Batch => runToEnd(concatBatchesInSteps(batches));
