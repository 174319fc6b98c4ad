/** All that reading files needs from Node. The rest of the readers runs anywhere. */
import { closeSync, existsSync, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { PairqlError } from "../../core/errors.ts";

export { fileURLToPath } from "node:url";

export interface DiskPlace {
  readonly path: string;
  /** Differs once the file has been rewritten. */
  readonly version: string;
}

const versionOf = ({ size, mtimeMs, ino }: Stats): string => `${ino}:${size}@${mtimeMs}`;

/** A relative path is looked for in the working directory, then in `directory`. */
export function findPath(path: string, directory = "."): string {
  return existsSync(path) || !existsSync(resolve(directory, path)) ? resolve(path) : resolve(directory, path);
}

/** Undefined for a pipe or a device, which can be read only once, and only from its start. */
export function describeFile(path: string): { size: number; place: DiskPlace } | undefined {
  const stats = statSync(path);
  return stats.isFile() ? { size: stats.size, place: { path, version: versionOf(stats) } } : undefined;
}

export const readPipe = (path: string): Promise<Uint8Array> => readFile(path);

export function readFromDisk({ path, version }: DiskPlace, start: number, target: Uint8Array): void {
  const descriptor = openSync(path, "r");
  try {
    const done = fill(descriptor, start, target);
    if (done < target.length || versionOf(fstatSync(descriptor)) !== version)
      throw new PairqlError("IO", "the file has changed since it was opened");
  } finally {
    closeSync(descriptor);
  }
}

const MAX_READ_BYTES = 2 ** 30;

function fill(descriptor: number, start: number, target: Uint8Array): number {
  let done = 0;
  while (done < target.length) {
    const count = readSync(descriptor, target, done, Math.min(target.length - done, MAX_READ_BYTES), start + done);
    if (count === 0) break;
    done += count;
  }
  return done;
}
