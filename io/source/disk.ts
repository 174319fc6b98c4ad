/** All that reading files needs from Node. The rest of the readers runs anywhere. */
import type { Stats } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { PairqlError } from "../../core/errors.ts";
import { isUrl } from "../../core/urls.ts";
import { builtin } from "../../platform/builtin.ts";

export { fileURLToPath } from "node:url";

/** A file as it was when it was opened, or a temporary one. A descriptor is valid on every thread. */
export type DiskPlace = { readonly path: string; readonly version: string } | { readonly descriptor: number };

interface DiskFile {
  readonly size: number;
  readonly place: DiskPlace;
  /** The same for as long as the content is. Absent if the file is so new that a change could go unnoticed. */
  readonly identity?: string;
}

const fs = builtin("node:fs");

const STANDARD_INPUT = ["-", "/dev/stdin"];
const CHUNK_BYTES = 2 ** 20;
/** File times move in ticks, and two writes within a tick look like one. */
const TICK_MS = 20;

export const isStandardInput = (path: string): boolean => STANDARD_INPUT.includes(path);

const versionOf = ({ size, mtimeMs }: Stats): string => `${size}@${mtimeMs}`;

/** A relative path is looked for in the working directory, then in `directory`. */
export function findPath(path: string, directory = "."): string {
  if (isStandardInput(path)) return path;
  return fs.existsSync(path) || !fs.existsSync(resolve(directory, path)) ? resolve(path) : resolve(directory, path);
}

/** The folders that these paths leave unsaid. */
export const baseFolders = (paths: readonly string[], directory: string): string[] =>
  paths.some((path) => isAbsolute(path) || isUrl(path)) ? [] : [resolve(), resolve(directory)];

/** The absolute path with its links followed, as far as it exists. */
export function realPath(path: string): string {
  const missing: string[] = [];
  for (let known = resolve(path); ; known = dirname(known)) {
    try {
      return join(fs.realpathSync.native(known), missing.reverse().join(sep));
    } catch {
      if (dirname(known) === known) return resolve(path);
      missing.push(basename(known));
    }
  }
}

export const isInside = (folder: string, path: string): boolean => join(path, sep).startsWith(join(folder, sep));

export const exists = (path: string): boolean => fs.existsSync(path);

export const isFolder = (path: string): boolean => exists(path) && fs.statSync(path).isDirectory();

/** The names in a folder, in order. */
export const namesIn = (folder: string): string[] => fs.readdirSync(folder).sort();

/** The files that a glob names, in order: in the working directory, or else in `directory`. */
export async function findMatches(
  pattern: string,
  directory: string,
  mayList: (folder: string) => boolean,
): Promise<string[]> {
  const { glob } = await import("tinyglobby");
  // Only *, ? and [] are special, so that a folder may be called "Sales (copy)".
  const plain = (process.platform === "win32" ? pattern.replaceAll("\\", "/") : pattern).replace(/[(){}!+@|]/g, "\\$&");
  for (const cwd of new Set([resolve(), resolve(directory)])) {
    if (!mayList(resolve(cwd, pattern.replace(/[^/]*[*?[].*$/s, "")))) continue;
    const paths = await glob(plain.replaceAll("[\\!", "[^"), { cwd, absolute: true, expandDirectories: false });
    if (paths.length > 0) return paths.map((path) => resolve(path)).sort();
  }
  return [];
}

/** Undefined for a pipe or a device, which can be read only once, and only from its start. */
export function describeFile(path: string): DiskFile | undefined {
  const stats = fs.statSync(path);
  if (!stats.isFile()) return undefined;
  const version = versionOf(stats);
  const identity = Date.now() - stats.ctimeMs > TICK_MS ? `${stats.ino}:${stats.ctimeMs}:${version}` : undefined;
  return { size: stats.size, place: { path, version }, identity };
}

/** Whether this machine has the file as it was opened, perhaps on another. */
export function hasFile(place: DiskPlace): boolean {
  return "path" in place && exists(place.path) && versionOf(fs.statSync(place.path)) === place.version;
}

export function readPipe(path: string): AsyncIterable<Uint8Array> {
  if (!isStandardInput(path)) return fs.createReadStream(path, { highWaterMark: CHUNK_BYTES });
  if (process.stdin.isTTY) throw new PairqlError("IO", "it is a terminal. Pipe the data in");
  if (process.stdin.readableEnded) throw new PairqlError("IO", "it has been read to its end, perhaps for the SQL text");
  return process.stdin;
}

export function readFromDisk(place: DiskPlace, start: number, target: Uint8Array): void {
  if ("descriptor" in place) {
    fill(place.descriptor, start, target);
    return;
  }
  const descriptor = fs.openSync(place.path, "r");
  try {
    fill(descriptor, start, target);
    if (versionOf(fs.fstatSync(descriptor)) !== place.version) throw changed();
  } finally {
    fs.closeSync(descriptor);
  }
}

export const changed = (): PairqlError => new PairqlError("IO", "the file has changed since it was opened");

const MAX_READ_BYTES = 2 ** 30;

function fill(descriptor: number, start: number, target: Uint8Array): void {
  for (let done = 0; done < target.length; ) {
    const count = fs.readSync(descriptor, target, done, Math.min(target.length - done, MAX_READ_BYTES), start + done);
    if (count === 0) throw changed();
    done += count;
  }
}

const temporaryFiles = new FinalizationRegistry<number>((descriptor) => fs.close(descriptor, () => {}));

/** A file without a name, so nothing is left behind however the process ends. It lasts as long as its `place`. */
export class TemporaryFile {
  readonly place: { readonly descriptor: number };

  constructor() {
    const path = join(tmpdir(), `pairql-${crypto.randomUUID()}`);
    this.place = { descriptor: fs.openSync(path, "wx+", 0o600) };
    temporaryFiles.register(this.place, this.place.descriptor, this);
    fs.unlinkSync(path);
  }

  append(bytes: Uint8Array): void {
    fs.appendFileSync(this.place.descriptor, bytes);
  }

  discard(): void {
    temporaryFiles.unregister(this);
    fs.closeSync(this.place.descriptor);
  }
}

/** Unpacks all members of a gzip file, and checks their sums. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  try {
    yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith("Z_")) throw error;
    throw new PairqlError("IO", `the gzip data is damaged or cut off (${message})`, { cause: error });
  }
}
