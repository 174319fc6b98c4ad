/** The bytes of a column chunk: read at once, or a page at a time if they are many. */

import { scaled } from "../../../platform/stress.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import { readFromDisk } from "../../source/disk.ts";
import type { PageAllocator } from "./buffers.ts";
import { damagedParquet, take } from "./bytes.ts";
import { LARGE_PAGE_BYTES } from "./encodings.ts";
import type { ColumnChunkRange } from "./split.ts";

/** `start` counts from the chunk's start. */
export type StoredChunk = (start: number, length: number) => Uint8Array;

/** A row group whose used chunks take more is read in pages. */
export const MAX_WHOLE_BYTES = scaled(2 ** 25);

export async function openChunk(
  source: ByteSource,
  chunk: ColumnChunkRange,
  inPages: boolean,
  room: PageAllocator,
): Promise<StoredChunk> {
  const { place } = source;
  // Pages are decoded within a batch, which cannot wait for a Blob.
  if (!inPages || !("path" in place || "descriptor" in place)) {
    const bytes = await readBytes(source, chunk.start, chunk.length, room);
    // A large page is decoded in place, and a scan may name its column twice.
    return (start, length) =>
      length > LARGE_PAGE_BYTES ? take(bytes, start, length).slice() : take(bytes, start, length);
  }
  const end = Math.min(chunk.length, source.size - chunk.start);
  return (start, length) => {
    if (!(chunk.start >= 0 && length >= 0 && start + length <= end)) throw damagedParquet("its data ends too early");
    const bytes = new Uint8Array(length);
    readFromDisk(place, chunk.start + start, bytes);
    return bytes;
  };
}
