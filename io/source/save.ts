/** The one place where written bytes meet Node's file system. */

import { constants, rmSync, type Stats } from "node:fs";
import { access, type FileHandle, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { getSystemErrorMap } from "node:util";
import { PairqlError } from "../../core/errors.ts";
import { isUrl } from "../../core/urls.ts";
import { allows, denied, type FileAccess } from "./access.ts";
import type { Content, Sink } from "./sink.ts";

const MAX_LINKS = 40;
const DESCRIPTOR_PATH = /^\/(?:dev|proc\/\w+)\/fd\/(\d+)$/;

/** Temporary files, which the end of the process must not leave behind. */
const unfinished = new Set<string>();
let watcher: ((hasUnfinished: boolean) => void) | undefined;

/** Tells a program when there are temporary files, so that it can turn a signal into `process.exit`, which removes them. */
export function watchUnfinished(listener: (hasUnfinished: boolean) => void): void {
  watcher = listener;
}

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true, recursive: true });
}

/** Notes a temporary file or folder, or that it has been finished or removed. */
export function trackUnfinished(path: string, isUnfinished: boolean): void {
  if (isUnfinished) unfinished.add(path);
  else unfinished.delete(path);
  process.off("exit", removeUnfinished);
  if (unfinished.size > 0) process.on("exit", removeUnfinished);
  watcher?.(unfinished.size > 0);
}

/** Writes a file whole or not at all. A pipe or a device, which cannot be replaced, is written as the bytes come. */
export async function save(path: string, content: Content, allowed: FileAccess = true): Promise<void> {
  try {
    checkLocalPath(path);
    if (path.endsWith("/") || path.endsWith(sep)) throw cannotWrite(path, "it names a folder");
    const target = await followLinks(path).catch((error) => {
      // Why a path leads nowhere would tell what lies outside the allowed folders.
      throw allows(allowed, path) && (allowed === true || !path.includes("..")) ? error : denied("write", path);
    });
    if (!allows(allowed, target)) throw denied("write", path);
    const descriptor = DESCRIPTOR_PATH.exec(target)?.[1];
    if (descriptor === "1") return await content(sinkOf(process.stdout));
    if (descriptor === "2") return await content(sinkOf(process.stderr));
    const existing = await stat(target).catch(unlessMissing);
    if (existing?.isDirectory()) throw cannotWrite(path, "it is a folder");
    if (descriptor !== undefined || (existing && !existing.isFile())) await writeInPlace(target, content);
    else await replace(target, existing, content);
  } catch (error) {
    throw explainWrite(path, error);
  }
}

export function checkLocalPath(path: string): void {
  if (path === "" || path.includes("\0")) throw cannotWrite(path, "that is not a file name");
  if (isUrl(path)) throw cannotWrite(path, "only local paths can be written, not URLs");
}

/** Makes a failed system call into a `PairqlError` that names the path. */
export function explainWrite(path: string, error: unknown): unknown {
  const { errno } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  const [code, description] = getSystemErrorMap().get(errno) ?? ["", `error ${errno}`];
  return cannotWrite(path, code === "ENOENT" ? "its folder does not exist" : description, error);
}

/** Writes to a stream at the pace at which it is read, and leaves it open. */
export function sinkOf(stream: NodeJS.WritableStream): Sink {
  return (chunk) =>
    new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
}

export const cannotWrite = (path: string, reason: string, cause?: unknown) =>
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

async function writeInPlace(path: string, content: Content): Promise<void> {
  const file = await open(path, "a");
  try {
    await content((chunk) => file.writeFile(chunk));
  } finally {
    await file.close();
  }
}

async function replace(path: string, existing: Stats | undefined, content: Content): Promise<void> {
  await access(dirname(path), constants.W_OK);
  // A rename would replace a read-only file without a word.
  if (existing) await access(path, constants.W_OK);
  const temporary = join(dirname(path), `.pairql-${crypto.randomUUID()}.tmp`);
  let file: FileHandle | undefined;
  // Only with the first bytes, so that there is nothing to clean up while the query computes.
  const opened = async () => {
    if (file) return file;
    trackUnfinished(temporary, true);
    file = await open(temporary, "wx", existing ? 0o600 : 0o666);
    return file;
  };
  try {
    await content(async (chunk) => (await opened()).writeFile(chunk));
    const whole = await opened();
    if (existing) await inheritAccess(whole, existing);
    await whole.datasync();
    await whole.close();
    await rename(temporary, path);
  } catch (error) {
    await file?.close().catch(() => undefined);
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  } finally {
    trackUnfinished(temporary, false);
  }
}

/** As far as it is allowed: only root gives files away, and some file systems have no modes. */
export async function inheritAccess(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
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
