import { concat } from "./vector/concat.ts";
import { keepResident } from "./vector/memory.ts";
import { BATCH_ROWS, type Batch, totalRows, type Vector } from "./vector/vector.ts";

/**
 * A table's batches are merged up to this length. A column then has one dictionary, whose codes serve as keys, and
 * a join can group it where it lies.
 */
export const CHUNK_ROWS = 1024 * BATCH_ROWS;
const CHUNK_TEXT_BYTES = 2 ** 30;

/** At most how many bytes a batch adds to one of its chunk's dictionaries. */
function textBytes(vector: Vector): number {
  if (vector.kind === "list") return textBytes(vector.items);
  if (vector.kind === "struct") return Math.max(0, ...vector.fields.map(textBytes));
  if (vector.kind !== "text") return 0;
  const { bytes, length } = vector.dictionary;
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

/** Batches as a table keeps them. Where there are rows enough for workers to matter, in shared memory. */
export function inChunks(batches: readonly Batch[], usesWorkers: boolean): Batch[] {
  const isShared = usesWorkers && totalRows(batches) >= BATCH_ROWS;
  return inRuns(batches).map((run) => ({
    length: totalRows(run),
    columns: run[0].columns.map((_, c) => keepResident(concat(run.map((batch) => batch.columns[c])), isShared)),
  }));
}
