/** Spark's layout for text: a folder with a file for each partition. */
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, open, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { PairqlError } from "../../core/errors.ts";
import { messageOf } from "../../runtime/functions/user/references.ts";
import type { Items } from "../../runtime/vector/chunk.ts";
import { localPath } from "../source/part-files.ts";
import { lineFor } from "../values/text-lines.ts";

type Partition = AsyncIterable<Items> | Iterable<Items>;

/** Writes part-00000 and so on, and then _SUCCESS, beside the folder, and renames it when all is there. */
export async function writeParts(path: string | URL, partitions: AsyncIterable<Partition>): Promise<void> {
  const folder = resolve(folderAt(path));
  if (existsSync(folder)) throw new PairqlError("IO", `Cannot write "${folder}": it exists already`);
  let scratch: string | undefined;
  try {
    await mkdir(dirname(folder), { recursive: true });
    scratch = await mkdtemp(join(dirname(folder), `.${basename(folder)}-`));
    // The scratch folder is private to the user, and this one has the usual permissions.
    const parts = join(scratch, "parts");
    await mkdir(parts);
    let count = 0;
    for await (const partition of partitions)
      await writePart(join(parts, `part-${String(count++).padStart(5, "0")}`), partition);
    await writeFile(join(parts, "_SUCCESS"), "");
    await rename(parts, folder);
  } catch (cause) {
    if (cause instanceof PairqlError) throw cause;
    throw new PairqlError("IO", `Cannot write "${folder}": ${messageOf(cause)}`, { cause });
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true });
  }
}

/** The folder that saveAsTextFile is to write. */
export function folderAt(path: unknown): string {
  const folder = localPath(path);
  if (folder !== undefined) return folder;
  throw new PairqlError("TYPE", "saveAsTextFile needs a path or a file: URL. Other URLs are not supported");
}

async function writePart(path: string, partition: Partition): Promise<void> {
  const file = await open(path, "wx");
  try {
    for await (const items of partition) await file.writeFile(`${items.map(lineFor).join("\n")}\n`);
  } finally {
    await file.close();
  }
}
