import { poisoned } from "../../../platform/stress.ts";

/** Memory for a column's bytes that is used again from row group to row group: new memory is slow to fill. */
const MAX_SPARES = 32;
const MAX_SPARE_BYTES = 2 ** 22;

/** Weakly, so that nothing stays behind when the scans have ended. */
const spares: WeakRef<Uint8Array>[] = [];

/** Gives room for so many bytes. */
export type PageAllocator = (length: number) => Uint8Array;

/** A page that is done with before any other is decompressed may stay in the decoder's own memory. */
export type PageRoom = PageAllocator | "transient";

export const freshPages: PageAllocator = (length) => new Uint8Array(length);

export class ReusedBuffer {
  private bytes = spares.pop()?.deref();

  /** Valid until the next call. Never a whole buffer, which `ownBuffer` would take for its own. */
  readonly room: PageAllocator = (length) => {
    if (!this.bytes || this.bytes.length <= length) this.bytes = new Uint8Array(length + (length >> 3) + 8);
    return poisoned(this.bytes).subarray(0, length);
  };

  giveBack(): void {
    if (this.bytes && this.bytes.length <= MAX_SPARE_BYTES && spares.length < MAX_SPARES)
      spares.push(new WeakRef(this.bytes));
    this.bytes = undefined;
  }
}
