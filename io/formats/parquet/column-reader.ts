/** Readers of one column of a row group, whose pages need not end where those of other columns do. */

import { BATCH_BYTES } from "../../../runtime/vector/batch-bytes.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { slice } from "../../../runtime/vector/gather.ts";
import { asVector, type DecodedColumn } from "../../../runtime/vector/lazy-batch.ts";
import type { Vector } from "../../../runtime/vector/vector.ts";
import type { EncodedPage, RowReader } from "./chunk.ts";
import { LARGE_PAGE_BYTES } from "./encodings.ts";

/** Some rows that follow each other. */
export interface RowRun {
  readonly rows: number;
  /** The most that suit one batch. */
  readonly batchRows: number;
  /** Does the work that any of its rows needs. */
  open(): RowReader;
}

export function* runsOfPages(pages: Iterable<EncodedPage>): Generator<RowRun> {
  for (const { count, size, decode } of pages) {
    const batchRows = size > LARGE_PAGE_BYTES ? Math.ceil((count * BATCH_BYTES) / size) : count;
    yield { rows: count, batchRows, open: () => decode().read };
  }
}

export function* runsOfVectors(vectors: Iterable<Vector>): Generator<RowRun> {
  for (const vector of vectors)
    yield { rows: vector.length, batchRows: vector.length, open: () => (start, end) => slice(vector, start, end) };
}

/** It only goes forward, and never opens a run of which no row is read. */
export class ColumnReader {
  private run!: RowRun;
  private readRun: RowReader | undefined;
  private runStart = 0;
  private runEnd = 0;
  private position = 0;

  constructor(private readonly runs: Iterator<RowRun>) {}

  /** How many rows from this one on can be read in one piece. */
  rowsAt(row: number): number {
    if (row < this.position) throw new TypeError("A column is read after its batch is gone");
    this.position = row;
    while (row >= this.runEnd) {
      this.run = this.runs.next().value;
      this.readRun = undefined;
      this.runStart = this.runEnd;
      this.runEnd += this.run.rows;
    }
    return Math.min(this.run.batchRows, this.runEnd - row);
  }

  read(start: number, end: number): DecodedColumn {
    const parts: DecodedColumn[] = [];
    for (let row = start; row < end; row = this.position) {
      const count = Math.min(end - row, this.rowsAt(row));
      this.readRun ??= this.run.open();
      parts.push(this.readRun(row - this.runStart, row - this.runStart + count));
      this.position += count;
    }
    return parts.length === 1 ? parts[0] : concat(parts.map(asVector));
  }
}
