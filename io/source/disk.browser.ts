/** The browser's side of `disk.ts`. A page has no paths: its files are Blobs. */
import { PairqlError } from "../../core/errors.ts";

function noPaths(): never {
  throw new PairqlError("IO", "In a browser, SQL reads no file by its path. Hand the file or its URL to registerFile");
}

export {
  noPaths as describeFile,
  noPaths as exists,
  noPaths as fileURLToPath,
  noPaths as findMatches,
  noPaths as findPath,
  noPaths as hasFile,
  noPaths as isFolder,
  noPaths as isStandardInput,
  noPaths as namesIn,
  noPaths as readFromDisk,
  noPaths as readPipe,
  noPaths as realPath,
};

export const baseFolders = (): string[] => [];

export const isInside = (): boolean => false;

export const changed = (): PairqlError => new PairqlError("IO", "the file has changed since it was opened");

/** A Blob, which the browser moves to disk when memory is short. */
export class TemporaryFile {
  private parts: Blob[] = [];

  get place(): { readonly blob: Blob } {
    return { blob: new Blob(this.parts) };
  }

  append(bytes: Uint8Array<ArrayBuffer>): void {
    this.parts.push(new Blob([bytes]));
  }

  discard(): void {
    this.parts = [];
  }
}

/** Unpacks a gzip file, and checks its sum. Browsers refuse a file of several members. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const packed = new TemporaryFile();
  for await (const chunk of chunks) packed.append(chunk as Uint8Array<ArrayBuffer>);
  const reader = packed.place.blob.stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (cause) {
    throw new PairqlError("IO", `the gzip data is damaged or cut off (${(cause as Error).message})`, { cause });
  }
}
