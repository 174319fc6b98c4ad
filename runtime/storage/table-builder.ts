/** Turns batches into a table's segments, on whichever thread has them. */

import { isPauseDue, type Steps } from "../../core/steps.ts";
import { isFloat, isHeldAsText, isNested, type SqlType } from "../../core/types.ts";
import { Arena } from "../vector/arena.ts";
import { liveRows } from "../vector/deleted-rows.ts";
import { sliceBatch } from "../vector/gather.ts";
import { sliceStoredBatch } from "../vector/packed.ts";
import { prefersDictionary } from "../vector/repetition.ts";
import { BATCH_ROWS, type Batch, type TextVector, totalRows } from "../vector/vector.ts";
import {
  type ColumnBuilder,
  FloatBuilder,
  IntegerBuilder,
  NestedBuilder,
  type Room,
  ValidityBuilder,
} from "./column-builders.ts";
import { mergeDictionaries } from "./merge-dictionaries.ts";
import { CHUNK_ROWS, type Segment, segmentBytes } from "./segment.ts";
import type { StoredBatch, StoredColumn } from "./stored-column.ts";
import { type ChunkSummary, unite } from "./summary.ts";
import { TextColumnBuilder } from "./text-column-builder.ts";

/** Long segments make few splits to send to workers, and let a join group a table where it lies. */
const MAX_SEGMENT_ROWS = 256 * CHUNK_ROWS;
/** Where there are more rows than were expected, each segment has room for so many times those before it. */
const GROWTH = 3;

export interface TableLayout {
  readonly types: readonly SqlType[];
  /** If so, a segment with rows enough for workers to matter lies in shared memory. */
  readonly usesWorkers: boolean;
}

export interface ExpectedRows {
  /** What the first segment makes room for. */
  readonly here: number;
  /** About how many the whole table will have. */
  readonly inTable: number;
  /** By column, whether its text repeats, where that is known. */
  readonly repeats?: readonly (boolean | undefined)[];
}

class SegmentBuilder {
  length = 0;
  readonly room: Room;
  private readonly columns: ColumnBuilder[];
  private readonly validities: ValidityBuilder[];
  private readonly summaries: ChunkSummary[][];

  constructor(room: Room, types: readonly SqlType[], { inTable, repeats }: ExpectedRows) {
    this.room = room;
    this.columns = types.map((type, c) => {
      if (isHeldAsText(type)) return new TextColumnBuilder(room, inTable, repeats?.[c]);
      if (isNested(type)) return new NestedBuilder(room);
      return isFloat(type) ? new FloatBuilder(room) : new IntegerBuilder(room, type.kind === "BOOLEAN");
    });
    this.validities = types.map(() => new ValidityBuilder(room));
    this.summaries = types.map(() => []);
  }

  get bytes(): number {
    return this.columns.reduce((bytes, column) => bytes + column.bytes(this.length), 0);
  }

  /** The rows that its current chunk still has room for. */
  get rowsLeft(): number {
    return Math.min(this.room.capacity - this.length, CHUNK_ROWS - (this.length % CHUNK_ROWS));
  }

  admits({ columns }: Batch): boolean {
    return this.length === 0 || this.columns.every((column, c) => column.admits?.(columns[c]) ?? true);
  }

  *add({ length, columns }: Batch): Steps<void> {
    const chunk = Math.floor(this.length / CHUNK_ROWS);
    for (const [c, vector] of columns.entries()) {
      const summary = yield* this.columns[c].add(vector, this.length);
      if (summary.mayHoldNull) this.validities[c].add(vector, this.length);
      this.summaries[c][chunk] = unite(this.summaries[c][chunk], summary);
      if (isPauseDue()) yield;
    }
    this.length += length;
  }

  *finish(): Steps<Segment> {
    const { length, summaries } = this;
    const columns: StoredColumn[] = [];
    for (const [c, column] of this.columns.entries()) {
      columns.push(yield* column.finish(length, yield* this.validities[c].finish(length)));
      if (isPauseDue()) yield;
    }
    return { length, columns, summaries, isShared: this.room.isShared };
  }
}

export class TableBuilder {
  private readonly segments: Segment[] = [];
  private finishedBytes = 0;
  private current: SegmentBuilder | undefined;

  constructor(
    private readonly layout: TableLayout,
    private readonly expected: ExpectedRows,
  ) {}

  get bytes(): number {
    return this.finishedBytes + (this.current?.bytes ?? 0);
  }

  /** Copies the rows, which may be borrowed. */
  *add(batch: Batch): Steps<void> {
    for (let start = 0; start < batch.length; ) {
      this.current ??= this.startSegment(batch.length - start);
      const rows = sliceBatch(batch, start, Math.min(batch.length, start + this.current.rowsLeft));
      const isAdmitted = this.current.admits(rows);
      if (isAdmitted) {
        yield* this.current.add(rows);
        start += rows.length;
      }
      if (!isAdmitted || this.current.rowsLeft === 0) yield* this.finish();
    }
  }

  /** Ends the segment at hand, and gives all so far. */
  *finish(): Steps<Segment[]> {
    if (this.current) {
      const segment = yield* this.current.finish();
      this.segments.push(segment);
      this.finishedBytes += segmentBytes(segment);
      this.current = undefined;
    }
    return this.segments;
  }

  private startSegment(rowsAtHand: number): SegmentBuilder {
    const { layout, expected } = this;
    const stored = totalRows(this.segments);
    const wanted = stored < expected.here ? expected.here - stored : GROWTH * stored;
    const capacity = Math.min(MAX_SEGMENT_ROWS, Math.max(rowsAtHand, wanted));
    const isShared = layout.usesWorkers && stored + capacity >= BATCH_ROWS;
    return new SegmentBuilder({ capacity, isShared }, layout.types, expected);
  }
}

/** Text is not interned for fewer rows, such as those of most appends. */
const FEW_ROWS = 64;

/** A copy of rows that are all at hand, as a table keeps them. */
export function* toSegments(batches: readonly StoredBatch[], layout: TableLayout): Steps<Segment[]> {
  const filled = batches.filter(({ length }) => length > 0);
  const rows = totalRows(filled) - totalRows(filled.map(({ deleted }) => deleted ?? []));
  const repeats: (boolean | undefined)[] = [];
  for (const [c, type] of layout.types.entries())
    if (isHeldAsText(type) && rows < FEW_ROWS) repeats[c] = false;
    else if (isHeldAsText(type) && rows >= BATCH_ROWS)
      repeats[c] = yield* prefersDictionary(filled.map(({ columns }) => columns[c] as TextVector));
  const builder = new TableBuilder(layout, { here: rows, inTable: rows, repeats });
  const arena = new Arena();
  for (const batch of filled) {
    for (let start = 0; start < batch.length; start += BATCH_ROWS) {
      const part = sliceStoredBatch(batch, start, Math.min(batch.length, start + BATCH_ROWS));
      yield* builder.add(arena.run(() => liveRows(part)));
    }
  }
  return yield* mergeDictionaries(yield* builder.finish());
}
