/** A table that outlasts changes to its files: its columns in memory if they are few, and else in a temporary file. */

import { PairqlError } from "../../core/errors.ts";
import type { TableSource } from "../../core/source.ts";
import { runYielding } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { SizeEstimate } from "../../runtime/memory/size-estimate.ts";
import type { SpillDisk, SpilledSplit, SpillFile } from "../../runtime/memory/spill-disk.ts";
import { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { toSegments } from "../../runtime/storage/table-builder.ts";
import { outsideArena } from "../../runtime/vector/arena.ts";
import { isMemorySplit } from "../../runtime/vector/chunk.ts";
import { concatBatchesInSteps } from "../../runtime/vector/concat.ts";
import { BATCH_ROWS, type Batch } from "../../runtime/vector/vector.ts";
import type { OpenContext } from "../source/context.ts";
import { readSplit } from "./read-split.ts";
import type { SnapshotSplit } from "./snapshot-split.ts";
import { spillDisk } from "./spill-disk.ts";

export interface SnapshotSettings {
  readonly limit: number;
  readonly tempDirectory?: string;
}

type Rows = Pick<TableSource, "schema" | "rowCount" | "splits">;

const MAX_HELD_BYTES = scaled(2 ** 25);
const HELD_SHARE_OF_LIMIT = 1 / 8;
const SPLIT_ROWS = scaled(2 ** 20);
const STORED_ROWS = 4 * BATCH_ROWS;
const STORED_BYTES = scaled(2 ** 23);

export async function snapshotTable(
  table: TableSource,
  settings: SnapshotSettings,
  context: OpenContext,
): Promise<TableSource> {
  const { schema, rowCount, warnings } = table;
  if (schema.some((field) => field.unreadable)) return table;
  const partitions = Math.max(1, Math.ceil(rowCount / SPLIT_ROWS));
  const splits = table.splits({ columns: [...schema.keys()], filters: [], partitions });
  if (splits.every(isMemorySplit)) return table;
  const hints = { rows: BATCH_ROWS, scope: outsideArena, yieldPoint: context.pause, memoryLimit: settings.limit };
  async function* batches(): AsyncIterable<Batch> {
    for (const split of splits) {
      for await (const batch of readSplit(split, hints)) {
        yield batch;
        await context.pause();
      }
    }
  }
  const heldBytes = Math.min(MAX_HELD_BYTES, HELD_SHARE_OF_LIMIT * settings.limit);
  const rows =
    (await inMemory(table, batches(), spillDisk ? heldBytes : Infinity, context)) ??
    (await onDisk(table, batches(), settings, context)) ??
    ((await inMemory(table, batches(), Infinity, context)) as Rows);
  // Not the MemoryTable itself, which INSERT would accept although the file stays as it is.
  return { schema: rows.schema, rowCount: rows.rowCount, warnings, splits: (request) => rows.splits(request) };
}

/** Undefined if the rows take more than `bytes`, or are on course to. */
async function inMemory(table: Rows, input: AsyncIterable<Batch>, bytes: number, context: OpenContext) {
  const batches: Batch[] = [];
  const size = new SizeEstimate(Infinity);
  for await (const batch of input) {
    batches.push(batch);
    size.add(batch);
    if (size.rows >= BATCH_ROWS && (size.bytes * table.rowCount) / size.rows > 2 * bytes) return undefined;
    if (size.bytes > bytes) return undefined;
  }
  const layout = { types: table.schema.map(({ type }) => type), usesWorkers: context.shared };
  return new MemoryTable(table.schema, await runYielding(toSegments(batches, layout), context.pause));
}

/** Undefined if the temporary folder cannot take them. The file goes when the table and its last query have. */
async function onDisk(
  { schema }: Rows,
  input: AsyncIterable<Batch>,
  { tempDirectory }: SnapshotSettings,
  { pause }: OpenContext,
): Promise<Rows | undefined> {
  const disk = spillDisk as SpillDisk;
  const file = disk.open(tempDirectory);
  const stored: SnapshotSplit[] = [];
  try {
    for await (const batch of joined(input, pause)) {
      const split = await store(batch, file, pause);
      if (!split) {
        disk.close(file);
        return undefined;
      }
      stored.push(split);
    }
  } catch (error) {
    disk.close(file);
    throw error;
  }
  return {
    schema,
    rowCount: stored.reduce((rows, split) => rows + split.rows, 0),
    splits: ({ columns }) => stored.map((split) => ({ ...split, columns: columns.map((c) => split.columns[c]) })),
  };
}

async function* joined(input: AsyncIterable<Batch>, pause: OpenContext["pause"]): AsyncIterable<Batch> {
  const held: Batch[] = [];
  const size = new SizeEstimate(STORED_BYTES);
  for await (const batch of input) {
    held.push(batch);
    if (size.add(batch).rows < STORED_ROWS && size.bytes < STORED_BYTES) continue;
    size.clear();
    yield await runYielding(concatBatchesInSteps(held.splice(0)), pause);
  }
  if (held.length > 0) yield await runYielding(concatBatchesInSteps(held), pause);
}

async function store({ length, columns }: Batch, file: SpillFile, pause: OpenContext["pause"]) {
  const written: SpilledSplit[] = [];
  for (const column of columns) {
    await pause();
    try {
      written.push(await (spillDisk as SpillDisk).write(file, { length, columns: [column] }));
    } catch (error) {
      if (error instanceof PairqlError && error.code === "IO") return undefined;
      throw error;
    }
  }
  return { format: "snapshot", rows: length, columns: written } satisfies SnapshotSplit;
}
