/** The bytes of a column chunk: read at once when a page is first needed, or a page at a time if they are many. */

import { scaled } from "../../../platform/stress.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import { readFromDisk } from "../../source/disk.ts";
import { freshPages, type PageAllocator } from "./buffers.ts";
import { damagedParquet, take } from "./bytes.ts";
import { LARGE_PAGE_BYTES } from "./encodings.ts";
import type { ColumnChunkRange } from "./split.ts";

/** `start` counts from the chunk's start. */
export type StoredChunk = (start: number, length: number) => Uint8Array;

/** A row group whose used chunks take more is read in pages. */
export const MAX_WHOLE_BYTES = scaled(2 ** 25);

/** Most headers are shorter. Reading one does not bring in the chunk, whose pages may all be skipped. */
export const HEADER_BYTES = 2 ** 10;
/** A smaller chunk is read as quickly as its headers are. */
const SMALL_CHUNK_BYTES = scaled(2 ** 16);

// A large page is decoded in place, and a scan may name its column twice.
const partOf = (bytes: Uint8Array, start: number, length: number): Uint8Array =>
  length > LARGE_PAGE_BYTES ? take(bytes, start, length).slice() : take(bytes, start, length);

export async function openChunk(
  source: ByteSource,
  chunk: ColumnChunkRange,
  inPages: boolean,
  room: PageAllocator,
): Promise<StoredChunk> {
  const { place } = source;
  // Pages are decoded within a batch, which cannot wait for a Blob.
  if (!("path" in place || "descriptor" in place) || (!inPages && chunk.length <= SMALL_CHUNK_BYTES)) {
    const bytes = await readBytes(source, chunk.start, chunk.length, room);
    return (start, length) => partOf(bytes, start, length);
  }
  const end = Math.min(chunk.length, source.size - chunk.start);
  const read = (start: number, length: number, allocate: PageAllocator): Uint8Array => {
    if (!(chunk.start >= 0 && length >= 0 && start + length <= end)) throw damagedParquet("its data ends too early");
    const bytes = allocate(length);
    readFromDisk(place, chunk.start + start, bytes);
    return bytes;
  };
  let whole: Uint8Array | undefined;
  return (start, length) => {
    if (!inPages && length > HEADER_BYTES) whole ??= read(0, chunk.length, room);
    return whole ? partOf(whole, start, length) : read(start, length, freshPages);
  };
}
