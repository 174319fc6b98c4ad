import { PairqlError } from "../../core/errors.ts";
import { columnsIn, type Expr } from "../../core/expr.ts";
import type { ScanRequest, SourceField, TableSource } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import { compileFilter } from "../expressions/compile.ts";
import { chunkBytes } from "../memory/size-estimate.ts";
import { type MemorySplit, memorySplit } from "../vector/chunk.ts";
import { gather, sliceBatch } from "../vector/gather.ts";
import { mix } from "../vector/hash.ts";
import { type Batch, isNarrow, totalRows, type Vector } from "../vector/vector.ts";

const SAMPLE_ROWS = 1024;

/** A table in memory. It never changes: an INSERT makes a new one that shares the old batches. */
export class MemoryTable implements TableSource {
  readonly schema: readonly SourceField[];
  readonly batches: readonly Batch[];
  readonly rowCount: number;

  constructor(schema: readonly Field[], batches: readonly Batch[]) {
    this.batches = batches.filter((batch) => batch.length > 0);
    this.rowCount = totalRows(batches);
    this.schema = schema.map((field, c) => ({
      ...field,
      distinct: Math.min(this.rowCount, distinctBound(this.batches.map((batch) => batch.columns[c]))),
    }));
  }

  /** About what its rows take in memory. */
  get bytes(): number {
    return Math.ceil(this.batches.reduce((bytes, batch) => bytes + chunkBytes(batch), 0));
  }

  selectivity(condition: Expr): number | undefined {
    if (this.rowCount < 16 * SAMPLE_ROWS) return undefined;
    const select = compileFilter(condition);
    const used = new Set(columnsIn([condition]).map((column) => column.id));
    let [drawn, passed] = [0, 0];
    try {
      for (const { length, columns } of this.batches) {
        const rows = new Int32Array(Math.round((SAMPLE_ROWS * length) / this.rowCount)).map(
          (_, i) => (mix(i + 1) >>> 0) % length,
        );
        if (rows.length === 0) continue;
        drawn += rows.length;
        passed += select({
          length: rows.length,
          columns: columns.map((column, c) => (used.has(c) ? gather(column, rows) : column)),
        }).length;
      }
    } catch (error) {
      // Whether the condition fails is for the query to find out: it may never reach that row.
      if (error instanceof PairqlError) return undefined;
      throw error;
    }
    return (passed + 0.5) / (drawn + 1);
  }

  /** Cuts at every partition's boundary, so that partitions get equal shares. */
  splits({ columns, partitions }: ScanRequest): MemorySplit[] {
    const share = Math.ceil(this.rowCount / partitions);
    const splits: MemorySplit[] = [];
    let before = 0;
    for (const batch of this.batches) {
      const chosen = { length: batch.length, columns: columns.map((c) => batch.columns[c]) };
      for (let start = 0; start < batch.length; ) {
        const end = Math.min(batch.length, start + share - ((before + start) % share));
        splits.push(memorySplit(sliceBatch(chosen, start, end)));
        start = end;
      }
      before += batch.length;
    }
    return splits;
  }
}

/** What bounds and dictionaries say about the number of different values, without a look at the rows. */
function distinctBound(parts: readonly Vector[]): number {
  if (parts.length > 0 && parts.every(isNarrow)) {
    return (
      parts.reduce((max, part) => Math.max(max, part.max), -Infinity) -
      parts.reduce((min, part) => Math.min(min, part.min), Infinity) +
      1
    );
  }
  return parts.reduce(
    (most, part) =>
      Math.max(most, part.kind === "dictionary" && part.dictionary.distinct ? part.dictionary.length : Infinity),
    0,
  );
}
