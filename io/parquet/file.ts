import { type AsyncBuffer, asyncBufferFromFile } from "hyparquet";
import { PairqlError } from "../../core/errors.ts";

export type ParquetFile = { readonly path: string } | { readonly bytes: Uint8Array };

/** Runs `read` on the file's bytes. Whatever goes wrong in it is the file's fault. */
export async function withBytes<T>(
  file: ParquetFile,
  name: string,
  read: (buffer: AsyncBuffer) => Promise<T>,
): Promise<T> {
  try {
    if ("path" in file) return await read(await asyncBufferFromFile(file.path));
    return await read({
      byteLength: file.bytes.length,
      slice: (start, end) => new Uint8Array(file.bytes.subarray(start, end)).buffer,
    });
  } catch (cause) {
    throw new PairqlError("IO", `Cannot read ${name} as Parquet: ${cause instanceof Error ? cause.message : cause}`, {
      cause,
    });
  }
}
