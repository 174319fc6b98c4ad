import type { Split } from "../../core/source.ts";
import type { SpillDisk, SpilledSplit } from "../../runtime/memory/spill-disk.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { spillDisk } from "./spill-disk.ts";

/** Rows of a registered file, in a temporary one. */
export interface SnapshotSplit extends Split {
  readonly format: "snapshot";
  /** Each on its own, so that a scan reads only those that it uses. */
  readonly columns: readonly SpilledSplit[];
}

export async function* readSnapshotSplit({ rows, columns }: SnapshotSplit): AsyncIterable<Batch> {
  const batches = await Promise.all(columns.map((column) => (spillDisk as SpillDisk).read(column)));
  yield { length: rows, columns: batches.flatMap((batch) => (batch as Batch).columns) };
}
