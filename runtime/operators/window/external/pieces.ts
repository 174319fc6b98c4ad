/** Entries on disk that stand for some of a partition's rows. The first column holds the numbers of those rows. */
import { inSteps } from "../../../../core/steps.ts";
import type { SqlType } from "../../../../core/types.ts";
import type { Frames, Spans } from "../../../functions/window/frames.ts";
import { SpillWriter } from "../../../storage/spill-writer.ts";
import { concatBatches, concatBatchesInSteps } from "../../../vector/concat.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { gatherBatch, slice } from "../../../vector/gather.ts";
import { bucketRowsInSteps } from "../../../vector/selection.ts";
import { compactBatch } from "../../../vector/sharing.ts";
import { BATCH_ROWS, type Batch, type Batches, type Int32Vector, type Vector } from "../../../vector/vector.ts";
import { firstPast } from "../bounds.ts";
import { Picks } from "./picks.ts";
import type { Workspace } from "./workspace.ts";

export const int32Column = ({ columns }: Batch, column: number): Int32Array => (columns[column] as Int32Vector).values;

/** `rows` count from `first`. */
export const entriesAt = (rows: Int32Array, first: number, ...columns: Vector[]): Batch => ({
  length: rows.length,
  columns: [
    fromInt32s(
      rows.map((row) => first + row),
      null,
    ),
    ...columns,
  ],
});

/** Whether one of these entries lies at or after what is sought. Of each one sought, that holds from some entry on. */
type Search = (entries: Batch) => (entry: number, sought: number) => boolean;

/** Frames may lie across the border of two pieces. */
const KEPT_PIECES = 2;

/** Pieces that can each be read whole. An entry's position counts through all of them. */
export class Pieces {
  /** The position at which each piece starts, and last the number of entries. */
  readonly offsets = [0];
  private readonly writers: SpillWriter[] = [];
  private readonly lastEntries: Batch[] = [];
  private readonly kept = new Map<number, Batch>();

  constructor(private readonly space: Workspace) {}

  static async of(entries: Batches, space: Workspace): Promise<Pieces> {
    const pieces = new Pieces(space);
    for await (const piece of space.inShares(entries)) await pieces.add(piece);
    return pieces;
  }

  get count(): number {
    return this.writers.length;
  }

  get length(): number {
    return this.offsets[this.count];
  }

  /** About how many such entries may be held at once. */
  get usualLength(): number {
    return this.count > 1 ? this.length / this.count : Math.max(BATCH_ROWS, this.length);
  }

  /** Gives the piece's number. */
  async add(piece: Batch): Promise<number> {
    const writer = new SpillWriter(this.space.memory, this.space.partition.file);
    await writer.write(piece);
    this.offsets.push(this.length + piece.length);
    this.lastEntries.push(compactBatch(gatherBatch(piece, Int32Array.of(piece.length - 1))));
    return this.writers.push(writer) - 1;
  }

  async read(piece: number): Promise<Batch> {
    const { kept, space } = this;
    if (!kept.has(piece)) {
      if (kept.size === KEPT_PIECES) kept.delete(kept.keys().next().value as number);
      const blocks: Batch[] = [];
      for await (const block of this.writers[piece].read()) blocks.push(block);
      kept.set(piece, await space.run(concatBatchesInSteps(blocks)));
    }
    return kept.get(piece) as Batch;
  }

  /** For each of `count` things that are sought, how many entries lie before it. */
  async search(count: number, search: Search): Promise<Int32Array> {
    const positions = new Int32Array(count).fill(this.length);
    if (this.count === 0) return positions;
    const pieces = await this.firstsPast(concatBatches(this.lastEntries), search, count, (i) => i);
    for await (const { entries, first, own } of this.visit(pieces)) {
      const found = await this.firstsPast(entries, search, own.length, (i) => own[i]);
      for (let i = 0; i < own.length; i++) positions[own[i]] = first + found[i];
    }
    return positions;
  }

  /** For each row number, how many entries lie before it. The entries must be in the order of their rows. */
  before(rows: Int32Array): Promise<Int32Array> {
    return this.search(rows.length, (entries) => {
      const own = int32Column(entries, 0);
      return (entry, sought) => own[entry] >= rows[sought];
    });
  }

  /** Frames of rows as frames of entries. */
  async within(frames: Frames): Promise<Frames> {
    const spans: Spans[] = [];
    for (const { starts, ends } of frames)
      spans.push({ starts: await this.before(starts), ends: await this.before(ends) });
    return spans;
  }

  /** A column at these positions. It is NULL where there is no entry. */
  async pick(column: number, type: SqlType, positions: Int32Array): Promise<Vector> {
    const { offsets, count } = this;
    const pieces = new Int32Array(positions.length);
    for (let i = 0, piece = 0; i < pieces.length; i++) {
      const position = positions[i];
      if (!(position >= offsets[piece] && position < offsets[piece + 1]))
        piece = position < 0 ? count : firstPast((other) => offsets[other + 1] > position, 0, count, piece);
      pieces[i] = piece;
    }
    const picks = new Picks(type, positions.length);
    for await (const { entries, first, own } of this.visit(pieces))
      picks.set(
        own,
        entries.columns[column],
        own.map((place) => positions[place] - first),
      );
    return picks.finish();
  }

  /** A column from one position up to another. */
  async *between(column: number, start: number, end: number): AsyncIterable<Vector> {
    const { offsets } = this;
    for (let piece = 0; piece < this.count; piece++) {
      const [from, to] = [Math.max(start, offsets[piece]), Math.min(end, offsets[piece + 1])];
      if (from < to) yield slice((await this.read(piece)).columns[column], from - offsets[piece], to - offsets[piece]);
    }
  }

  /** Reads each piece that is named, with the places that name it. `count` names none. */
  private async *visit(pieces: Int32Array): AsyncIterable<{ entries: Batch; first: number; own: Int32Array }> {
    const { offsets, rows } = await this.space.run(bucketRowsInSteps(pieces, this.count + 1));
    for (let piece = 0; piece < this.count; piece++) {
      const own = rows.subarray(offsets[piece], offsets[piece + 1]);
      if (own.length > 0) yield { entries: await this.read(piece), first: this.offsets[piece], own };
    }
  }

  private async firstsPast(
    entries: Batch,
    search: Search,
    count: number,
    soughtAt: (i: number) => number,
  ): Promise<Int32Array> {
    const found = new Int32Array(count);
    const test = search(entries);
    let [sought, hint] = [0, 0];
    const isPast = (entry: number) => test(entry, sought);
    await this.space.run(
      inSteps(0, count, (from, to) => {
        for (let i = from; i < to; i++) {
          sought = soughtAt(i);
          found[i] = hint = firstPast(isPast, 0, entries.length, hint);
        }
      }),
    );
    return found;
  }
}
