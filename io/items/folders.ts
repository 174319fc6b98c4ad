/** Spark's layout for text: a folder with a file for each partition. */
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, open, readdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { PairqlError } from "../../core/errors.ts";
import { messageOf } from "../../runtime/items/functions.ts";
import type { Items } from "../../runtime/splits.ts";
import { lineFor } from "./text.ts";

type Partition = AsyncIterable<Items> | Iterable<Items>;

/** A folder's files in order, without those whose names start with "_" or ".". Anything else is given back as it is. */
export async function partsOf<Input>(path: Input): Promise<(Input | string)[]> {
  if (typeof path !== "string" && !(path instanceof URL)) return [path];
  // Whoever opens the path reports what is wrong with it.
  const names = await readdir(path).catch(() => undefined);
  if (!names) return [path];
  return names
    .filter((name) => !/^[_.]/.test(name))
    .sort()
    .map((name) => join(folderAt(path), name));
}

/** Writes part-00000 and so on, and then _SUCCESS, beside the folder, and renames it when all is there. */
export async function writeParts(path: string | URL, partitions: AsyncIterable<Partition>): Promise<void> {
  const folder = folderAt(path);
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

function folderAt(path: unknown): string {
  if (typeof path === "string" && path !== "") return resolve(path);
  if (path instanceof URL && path.protocol === "file:") return fileURLToPath(path);
  throw new PairqlError("TYPE", "saveAsTextFile needs a path or a file: URL");
}

async function writePart(path: string, partition: Partition): Promise<void> {
  const file = await open(path, "wx");
  try {
    for await (const items of partition) await file.writeFile(`${items.map(lineFor).join("\n")}\n`);
  } finally {
    await file.close();
  }
}
