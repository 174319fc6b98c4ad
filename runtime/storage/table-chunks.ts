import type { Steps } from "../../core/steps.ts";
import { concat, concatDistinct, concatInSteps } from "../vector/concat.ts";
import { prefersDictionary } from "../vector/repetition.ts";
import { keepResident } from "../vector/sharing.ts";
import { stringsOf } from "../vector/text.ts";
import {
  BATCH_ROWS,
  type Batch,
  type FloatVector,
  isNarrow,
  isText,
  type NarrowVector,
  totalRows,
  type Vector,
} from "../vector/vector.ts";

/**
 * A table's batches are merged up to this length. A column then has one dictionary, whose codes serve as keys, and
 * a join can group it where it lies.
 */
const CHUNK_ROWS = 1024 * BATCH_ROWS;
const CHUNK_TEXT_BYTES = 2 ** 30;

/** At most how many bytes a batch adds to one of its chunk's dictionaries. */
function textBytes(vector: Vector): number {
  if (vector.kind === "list") return textBytes(vector.items);
  if (vector.kind === "struct") return Math.max(0, ...vector.fields.map(textBytes));
  if (!isText(vector)) return 0;
  const { bytes, length } = stringsOf(vector);
  return bytes.length * Math.min(1, vector.length / length);
}

function inRuns(batches: readonly Batch[]): Batch[][] {
  const runs: Batch[][] = [];
  let [rows, bytes] = [Infinity, 0];
  for (const batch of batches) {
    const batchBytes = batch.columns.reduce((most, column) => Math.max(most, textBytes(column)), 0);
    if (rows + batch.length > CHUNK_ROWS || bytes + batchBytes > CHUNK_TEXT_BYTES) {
      runs.push([]);
      [rows, bytes] = [0, 0];
    }
    runs[runs.length - 1].push(batch);
    rows += batch.length;
    bytes += batchBytes;
  }
  return runs;
}

/** Copies each part straight to where the column will stay. */
function* concatNumbers(parts: readonly (NarrowVector | FloatVector)[], isShared: boolean): Steps<Vector> {
  const Kind = parts.every((part) => part.kind === "int32") ? Int32Array : Float64Array;
  const buffer = new (isShared ? SharedArrayBuffer : ArrayBuffer)(totalRows(parts) * Kind.BYTES_PER_ELEMENT);
  const values = Kind === Int32Array ? new Int32Array(buffer) : new Float64Array(buffer);
  const placed: Vector[] = [];
  let at = 0;
  for (const part of parts) {
    values.set(part.values, at);
    const kind = part.kind === "int32" && Kind !== Int32Array ? "int53" : part.kind;
    placed.push({ ...part, kind, values: values.subarray(at, at + part.length) } as Vector);
    at += part.length;
    yield;
  }
  return concat(placed);
}

function* concatColumn(parts: readonly Vector[], isShared: boolean): Steps<Vector> {
  if (parts.length > 1 && parts.every((part) => isNarrow(part) || part.kind === "float"))
    return yield* concatNumbers(parts, isShared);
  const texts = parts.filter(isText);
  const dictionaries = [...new Map(texts.map(stringsOf).map((strings) => [strings.id, strings])).values()];
  const isCoded = dictionaries.length === 1 && dictionaries[0].distinct;
  const rows = totalRows(texts);
  return rows >= BATCH_ROWS && !isCoded && totalRows(dictionaries) <= 2 * rows && (yield* prefersDictionary(texts))
    ? yield* concatDistinct(texts)
    : yield* concatInSteps(parts);
}

/** Batches as a table keeps them. Where there are rows enough for workers to matter, in shared memory. */
export function* toTableChunks(batches: readonly Batch[], usesWorkers: boolean): Steps<Batch[]> {
  const isShared = usesWorkers && totalRows(batches) >= BATCH_ROWS;
  const chunks: Batch[] = [];
  for (const run of inRuns(batches)) {
    const columns: Vector[] = [];
    for (const c of run[0].columns.keys()) {
      const column = yield* concatColumn(
        run.map((batch) => batch.columns[c]),
        isShared,
      );
      yield;
      columns.push(keepResident(column, isShared));
      yield;
    }
    chunks.push({ length: totalRows(run), columns });
  }
  return chunks;
}
