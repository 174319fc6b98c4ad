/** Output as a folder with a file for each partition, or as one file. Executors write the files, and the context commits them. */
import { constants, existsSync } from "node:fs";
import { access, lstat, mkdir, open, readdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { PairqlError } from "../core/errors.ts";
import { isUrl } from "../core/urls.ts";
import { writeParts } from "../io/files/folders.ts";
import { writeFile as writeTable } from "../io/files/write-file.ts";
import { inheritAccess, trackUnfinished } from "../io/source/save.ts";
import { messageOf } from "../runtime/functions/user/references.ts";
import type { Chunks, Items } from "../runtime/vector/chunk.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { writeBlockFile } from "./block-files.ts";
import type { PartFormat, RemoteDestination, WrittenPart } from "./requests.ts";

type Writing = Extract<RemoteDestination, { kind: "write" }>;

const SUCCESS = "_SUCCESS";
const OWN_FILE = /^(_SUCCESS|part-\d+\.parquet)$/;

const cannotWrite = (path: string, reason: string, cause?: unknown) =>
  new PairqlError("IO", `Cannot write "${path}": ${reason}`, cause ? { cause } : {});

const UNSEEN = "a Spark executor does not see that folder. Write to a path that all machines share";

export const isUnseenFolder = (error: unknown): boolean =>
  error instanceof PairqlError && error.reason.endsWith(UNSEEN);

/** Each attempt at a task writes a file of its own, and only the one that Spark accepts is committed. */
export async function writePart(chunks: Chunks, { folder, format }: Writing): Promise<WrittenPart> {
  if (!existsSync(folder)) throw cannotWrite(folder, UNSEEN);
  const attempt = join(folder, crypto.randomUUID());
  if (format.kind === "blocks") return { path: attempt, rows: await writeBlockFile(attempt, chunks) };
  if (format.kind === "table") {
    const path = attempt + format.name;
    return { path, rows: await writeTable(path, format.schema, chunks as AsyncIterable<Batch>, format.options) };
  }
  await writeParts(attempt, only(chunks as AsyncIterable<Items>));
  return { path: join(attempt, "part-00000"), rows: 0 };
}

async function* only<T>(item: T): AsyncIterable<T> {
  yield item;
}

/** Lends `work` a folder beside the path, which executors can write in, and removes it afterwards. */
async function withScratch<T>(path: string, work: (scratch: string) => Promise<T>): Promise<T> {
  const target = resolve(path);
  // Not mkdtemp's private folder: executors may run as another user of the group.
  const scratch = join(dirname(target), `.pairql-${crypto.randomUUID()}`);
  trackUnfinished(scratch, true);
  try {
    return await work(scratch);
  } catch (cause) {
    throw cause instanceof PairqlError ? cause : cannotWrite(path, messageOf(cause), cause);
  } finally {
    // Cancelled tasks may still be writing. A failure here must not hide the outcome.
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 }).catch(() => undefined);
    trackUnfinished(scratch, false);
  }
}

/** Has `write` make the parts beside the folder, which appears only once all are there. Gives the row count. */
export function commitParts(
  path: string,
  format: PartFormat,
  write: (output: Writing) => Promise<WrittenPart[]>,
): Promise<number> {
  const target = resolve(path);
  return withScratch(path, async (scratch) => {
    if (isUrl(path)) throw cannotWrite(path, "only paths can be written, not URLs");
    await checkReplaceable(target, format);
    if (format.kind === "lines") await mkdir(dirname(target), { recursive: true });
    if (!existsSync(dirname(target))) throw cannotWrite(path, "its folder does not exist");
    const whole = join(scratch, "whole");
    await mkdir(whole, { recursive: true });
    const parts = await write({ kind: "write", folder: scratch, format });
    for (const [p, part] of parts.entries()) {
      const name = `part-${String(p).padStart(5, "0")}${format.kind === "table" ? format.name : ""}`;
      await rename(part.path, join(whole, name));
    }
    await writeFile(join(whole, SUCCESS), "");
    await checkReplaceable(target, format);
    await replace(target, whole, join(scratch, "replaced"));
    return parts.reduce((rows, part) => rows + part.rows, 0);
  });
}

/** Has `write` make one file in a folder beside the path, and moves it there. Undefined for a link, a pipe or the like. */
export async function commitFile(
  path: string,
  write: (folder: string) => Promise<WrittenPart>,
): Promise<number | undefined> {
  const existing = await lstat(path).catch(() => undefined);
  const isWritable = await access(existing ? path : dirname(path), constants.W_OK).then(
    () => true,
    () => false,
  );
  if (!isWritable || isUrl(path) || existing?.isFile() === false || path.endsWith("/")) return undefined;
  return withScratch(path, async (scratch) => {
    await mkdir(scratch);
    const file = await write(scratch);
    if (existing) {
      const handle = await open(file.path);
      await inheritAccess(handle, existing).finally(() => handle.close());
    }
    await rename(file.path, path);
    return file.rows;
  });
}

/** As locally, COPY replaces a file and saveAsTextFile nothing. COPY also replaces a folder that COPY wrote. */
async function checkReplaceable(target: string, format: PartFormat): Promise<void> {
  const existing = await lstat(target).catch(() => undefined);
  if (!existing) return;
  if (format.kind === "lines") throw cannotWrite(target, "it exists already");
  if (existing.isFile()) return;
  if (!existing.isDirectory())
    throw cannotWrite(target, "on Spark it must be a file or a folder, not a link or device");
  const other = (await readdir(target)).find((name) => !OWN_FILE.test(name));
  if (other !== undefined) throw cannotWrite(target, `it is a folder that holds other files, such as "${other}"`);
}

/** No rename replaces a folder, so the old output steps aside first, and comes back if the new one cannot move in. */
async function replace(target: string, replacement: string, aside: string): Promise<void> {
  const exists = existsSync(target);
  if (exists) await rename(target, aside);
  try {
    await rename(replacement, target);
  } catch (error) {
    if (exists) await rename(aside, target);
    throw error;
  }
}
