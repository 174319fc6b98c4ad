/** COPY with PARTITION_BY: a folder named `key=value` for each value, in Hive's layout. */
import { findField } from "../../core/coercion.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { formatValue } from "../../core/format.ts";
import { didYouMean } from "../../core/names.ts";
import type { Options } from "../../core/source.ts";
import { runYielding, type Steps } from "../../core/steps.ts";
import { type Field, isNested, typeName } from "../../core/types.ts";
import { scaled } from "../../platform/stress.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import { GroupTable } from "../../runtime/hash/group-table.ts";
import { SizeEstimate } from "../../runtime/memory/size-estimate.ts";
import { concatBatchesInSteps } from "../../runtime/vector/concat.ts";
import { gatherBatch, inBatches } from "../../runtime/vector/gather.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import { BATCH_ROWS, type Batch } from "../../runtime/vector/vector.ts";
import { withUniqueNames } from "../formats/encoder.ts";
import { WriteOptions } from "../formats/write-options.ts";
import { formatNamed, writeSettings } from "../formats/write-settings.ts";
import type { FileAccess } from "../source/access.ts";
import { extensionOf } from "../source/file-names.ts";
import { type FolderMode, saveFolder } from "../source/save-folder.ts";
import { encoded } from "./encode.ts";
import { folderName } from "./hive-names.ts";

const MODES = ["overwrite", "overwrite_or_ignore", "append"] as const satisfies FolderMode[];
const FOLDER_OPTIONS: readonly string[] = ["partition_by", "write_partition_columns", ...MODES];

/** Rows are held until they take this much. Each partition among them then gets one file, so few are ever open. */
const MAX_HELD_BYTES = scaled(2 ** 27);
const MIN_HELD_BYTES = scaled(2 ** 23);
const HELD_SHARE_OF_LIMIT = 1 / 4;

/** Gives the row count. */
export async function writePartitioned(
  path: string,
  columns: readonly Field[],
  batches: AsyncIterable<Batch>,
  given: Options,
  { fileAccess, memory }: { readonly fileAccess: FileAccess; readonly memory: { readonly limit: number } },
  signal: AbortSignal,
  onGuarded?: () => void,
): Promise<number> {
  const options = new WriteOptions(path, given);
  const schema = withUniqueNames(columns);
  const keys = keyPositions(schema, options.names("partition_by"));
  const keepsKeys = options.flag("write_partition_columns");
  const stored = [...schema.keys()].filter((c) => keepsKeys || !keys.includes(c));
  if (stored.length === 0)
    throw new PairqlError("BIND", "PARTITION_BY leaves no column for the files. Add WRITE_PARTITION_COLUMNS");
  const [mode, otherMode] = MODES.filter((name) => options.flag(name));
  if (otherMode) throw new PairqlError("BIND", `Choose one of ${mode.toUpperCase()} and ${otherMode.toUpperCase()}`);
  const settings = writeSettings(path, new Map([...given].filter(([name]) => !FOLDER_OPTIONS.includes(name))));
  const format = formatNamed(options.text("format")?.toLowerCase() ?? extensionOf(path)) ?? "csv";
  const extension = "gzip" in settings && settings.gzip ? `${format}.gz` : format;
  const stem = mode === "append" ? crypto.randomUUID() : "data";
  const heldBytes = Math.max(MIN_HELD_BYTES, Math.min(MAX_HELD_BYTES, HELD_SHARE_OF_LIMIT * memory.limit));
  const pause = yieldPointFor(signal);
  const fileCounts = new Map<string, number>();
  let count = 0;

  async function* gathered(batch: Batch, rows: Int32Array): AsyncGenerator<Batch> {
    for (let start = 0; start < rows.length; start += BATCH_ROWS) {
      await pause();
      yield gatherBatch(only(batch, stored), rows.subarray(start, start + BATCH_ROWS));
    }
  }
  async function* files() {
    for await (const batch of joinedUpTo(heldBytes, batches, pause)) {
      count += batch.length;
      for (const rows of await runYielding(rowsByKey(only(batch, keys)), pause)) {
        const names = keys.map((c) => {
          const value = valueAt(batch.columns[c], rows[0]);
          return folderName(schema[c].name, value === null ? null : formatValue(value, schema[c].type));
        });
        const folder = names.join("/");
        const number = fileCounts.get(folder) ?? 0;
        fileCounts.set(folder, number + 1);
        const content = encoded(
          stored.map((c) => schema[c]),
          gathered(batch, rows),
          settings,
          onGuarded,
        );
        yield { name: `${folder}/${stem}_${number}.${extension}`, content };
      }
    }
  }
  await saveFolder(path, files(), mode, fileAccess);
  return count;
}

const only = ({ length, columns }: Batch, positions: readonly number[]): Batch => ({
  length,
  columns: positions.map((c) => columns[c]),
});

function keyPositions(schema: readonly Field[], names: readonly string[]): number[] {
  return names.map((name, i) => {
    const c = findField(schema, name);
    if (c < 0) {
      const near = didYouMean(
        name,
        schema.map((field) => field.name),
      );
      throw new PairqlError("BIND", `PARTITION_BY names "${name}", which is no column${near}`);
    }
    if (names.slice(0, i).some((other) => findField(schema, other) === c))
      throw new PairqlError("BIND", `PARTITION_BY names "${name}" twice`);
    if (isNested(schema[c].type)) throw unsupported(`PARTITION_BY a ${typeName(schema[c].type)}`);
    return c;
  });
}

async function* joinedUpTo(bytes: number, batches: AsyncIterable<Batch>, pause: ReturnType<typeof yieldPointFor>) {
  const held: Batch[] = [];
  const size = new SizeEstimate(bytes);
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    held.push(batch);
    if (size.add(batch).bytes < bytes) continue;
    size.clear();
    yield await runYielding(concatBatchesInSteps(held.splice(0)), pause);
  }
  if (held.length > 0) yield await runYielding(concatBatchesInSteps(held.splice(0)), pause);
}

/** The rows of each different key, in their order. */
function* rowsByKey(keys: Batch): Steps<Int32Array[]> {
  const table = new GroupTable(keys.length);
  const ids = new Int32Array(keys.length);
  let done = 0;
  for (const { length, columns } of inBatches(keys)) {
    yield ids.set(yield* table.insertInSteps(columns), done);
    done += length;
  }
  table.close();
  const sizes = new Int32Array(table.size);
  for (let row = 0; row < ids.length; row++) sizes[ids[row]]++;
  const groups = Array.from(sizes, (size) => new Int32Array(size));
  for (let row = ids.length - 1; row >= 0; row--) groups[ids[row]][--sizes[ids[row]]] = row;
  return groups;
}
