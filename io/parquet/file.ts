/** Reads ranges of a Parquet file, on disk or in memory, and makes every failure name the file. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { PairqlError } from "../../core/errors.ts";

export type FileLocation = { readonly path: string } | { readonly bytes: Uint8Array };

export interface OpenFile {
  readonly size: number;
  /** Differs once the file has been rewritten. */
  readonly version: string;
  read(start: number, length: number): Uint8Array;
}

export const damaged = (cause: string): PairqlError => new PairqlError("IO", `the Parquet file is damaged: ${cause}`);

/** A view of `length` bytes, all of which must be there. */
export function take(bytes: Uint8Array, start: number, length: number): Uint8Array {
  checkRange(start, length, bytes.length);
  return bytes.subarray(start, start + length);
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function checkRange(start: number, length: number, size: number): void {
  if (!(start >= 0 && length >= 0 && start + length <= size)) throw damaged("its data ends too early");
}

export function withFile<T>(location: FileLocation, name: string, use: (file: OpenFile) => T): T {
  try {
    if ("path" in location) return withDiskFile(location.path, use);
    const { bytes } = location;
    return use({ size: bytes.length, version: "", read: (start, length) => take(bytes, start, length) });
  } catch (error) {
    // The decoders of Thrift and of the codecs meet bad bytes with errors of any class, but without a system call.
    const { message, syscall } = error as NodeJS.ErrnoException;
    const { code, reason } =
      error instanceof PairqlError ? error : syscall ? new PairqlError("IO", message) : damaged(message);
    throw new PairqlError(code, `Cannot read "${name}": ${reason}`, { cause: error });
  }
}

function withDiskFile<T>(path: string, use: (file: OpenFile) => T): T {
  const descriptor = openSync(path, "r");
  try {
    const { size, mtimeMs } = fstatSync(descriptor);
    const read = (start: number, length: number): Uint8Array => {
      checkRange(start, length, size);
      const bytes = new Uint8Array(length);
      for (let done = 0; done < length; ) {
        const count = readSync(descriptor, bytes, done, length - done, start + done);
        if (count === 0) throw damaged("its data ends too early");
        done += count;
      }
      return bytes;
    };
    return use({ size, version: `${size}@${mtimeMs}`, read });
  } finally {
    closeSync(descriptor);
  }
}
