import { poisoned } from "../../../platform/stress.ts";
import type { BufferAllocator } from "../../../runtime/vector/buffers.ts";

/** Gives room for so many bytes. */
export type PageAllocator = (length: number) => Uint8Array;

/** A page that is done with before any other is decompressed may stay in the decoder's own memory. */
export type PageRoom = PageAllocator | "transient";

export const freshPages: PageAllocator = (length) => new Uint8Array(length);

/** Room that is valid until the next call. Never a whole buffer, which `ownBuffer` would take for its own. */
export function reusedPages(allocator: BufferAllocator): PageAllocator {
  let bytes: Uint8Array = new Uint8Array(0);
  return (length) => {
    if (bytes.length <= length) {
      allocator.free(bytes);
      bytes = allocator.allocate<Uint8Array>(Uint8Array, length + (length >> 3) + 8);
    }
    return poisoned(bytes).subarray(0, length);
  };
}
