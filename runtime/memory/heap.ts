/** JavaScript values that cannot spill must fit in their thread's heap, which may be far smaller than the limit. */
import { PairqlError } from "../../core/errors.ts";
import { heapCapacity, heapHasRoom } from "../../platform/heap.ts";

/** Whoever holds less of the heap than this is not what fills it, and is left alone. */
export const negligibleBytes = (): number => heapCapacity() / 64;

export const SLOT_BYTES = 8;
/** A full array moves to one that is half as long again. */
export const GROWTH_PER_ITEM = SLOT_BYTES / 2;

export const STREAM_ITEMS = "A loop with for await, and saveAsTextFile, keep only a part of an RDD at a time";

/** `held` is an estimate of what the caller has in the heap, and `more` is what it is about to add. */
export const fitsHeap = (held: number, more = 0): boolean => held + more < negligibleBytes() || heapHasRoom(more);

/** `advice` is a sentence. */
export const heapIsFull = (what: string, advice: string): PairqlError =>
  new PairqlError(
    "LIMIT",
    `${what} needs more than is left of JavaScript's heap of ${Math.round(heapCapacity() / 2 ** 20)} MB. ${advice}. ` +
      "To allow more, raise Node's --max-old-space-size",
  );
