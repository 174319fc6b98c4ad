/** The one place where written bytes meet Node's file system. */
import { constants, rmSync, type Stats } from "node:fs";
import { access, type FileHandle, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { getSystemErrorMap } from "node:util";
import { PairqlError } from "../../core/errors.ts";

type Chunks = AsyncIterable<Uint8Array>;

const MAX_LINKS = 40;
const DESCRIPTOR_PATH = /^\/(?:dev|proc\/\w+)\/fd\/(\d+)$/;

/** Temporary files, which `process.exit` must not leave behind. */
const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

/** Writes a file whole or not at all. A pipe or a device, which cannot be replaced, is written as the bytes come. */
export async function save(path: string, chunks: Chunks): Promise<void> {
  try {
    if (path === "" || path.includes("\0")) throw cannotWrite(path, "that is not a file name");
    if (path.endsWith("/") || path.endsWith(sep)) throw cannotWrite(path, "it names a folder");
    if (/^[a-z][a-z\d+]+:\/\//i.test(path)) throw cannotWrite(path, "only local files can be written");
    const target = await followLinks(path);
    const descriptor = DESCRIPTOR_PATH.exec(target)?.[1];
    if (descriptor === "1") return await writeToStream(process.stdout, chunks);
    if (descriptor === "2") return await writeToStream(process.stderr, chunks);
    const existing = await stat(target).catch(unlessMissing);
    if (existing?.isDirectory()) throw cannotWrite(path, "it is a folder");
    if (descriptor !== undefined || (existing && !existing.isFile())) await writeInPlace(target, chunks);
    else await replace(target, existing, chunks);
  } catch (error) {
    const { errno } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    const [code, description] = getSystemErrorMap().get(errno) ?? ["", `error ${errno}`];
    throw cannotWrite(path, code === "ENOENT" ? "its folder does not exist" : description, error);
  }
}

/** Writes to a stream at the pace at which it is read, and leaves it open. */
export async function writeToStream(stream: NodeJS.WritableStream, chunks: Chunks): Promise<void> {
  for await (const chunk of chunks) {
    await new Promise<void>((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
  }
}

const cannotWrite = (path: string, reason: string, cause?: unknown) =>
  new PairqlError("IO", `Cannot write "${path}": ${reason}`, cause ? { cause } : {});

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== "ENOENT") throw error;
}

/** Link by link, because the last may point at nothing yet, or at a descriptor whose file must not be replaced. */
async function followLinks(path: string): Promise<string> {
  let current = path;
  for (let links = 0; links < MAX_LINKS; links++) {
    const folder = await realpath(dirname(current));
    current = join(folder, basename(current));
    const link = DESCRIPTOR_PATH.test(current) ? undefined : await readlink(current).catch(() => undefined);
    if (link === undefined) break;
    current = isAbsolute(link) ? link : folder + sep + link;
  }
  return current;
}

async function writeInPlace(path: string, chunks: Chunks): Promise<void> {
  const file = await open(path, "a");
  try {
    for await (const chunk of chunks) await file.writeFile(chunk);
  } finally {
    await file.close();
  }
}

async function replace(path: string, existing: Stats | undefined, chunks: Chunks): Promise<void> {
  // A rename would replace a read-only file without a word.
  if (existing) await access(path, constants.W_OK);
  const temporary = join(dirname(path), `.pairql-${crypto.randomUUID()}.tmp`);
  if (unfinished.size === 0) process.on("exit", removeUnfinished);
  unfinished.add(temporary);
  try {
    const file = await open(temporary, "wx", existing ? 0o600 : 0o666);
    try {
      for await (const chunk of chunks) await file.writeFile(chunk);
      if (existing) await inheritAccess(file, existing);
      await file.datasync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  } finally {
    unfinished.delete(temporary);
    if (unfinished.size === 0) process.off("exit", removeUnfinished);
  }
}

/** As far as it is allowed: only root gives files away, and some file systems have no modes. */
async function inheritAccess(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  const keptGroup = await file
    .chown(uid, gid)
    .catch(() => file.chown(-1, gid))
    .then(
      () => true,
      () => false,
    );
  // What one group was allowed must not pass to another.
  await file.chmod(mode & (keptGroup ? 0o777 : 0o707)).catch(() => undefined);
}
