/**
 * V8 decides when to collect by the ordinary buffers that a thread has made, 64 MB at a time. It does not count shared
 * ones, and under a tight memory limit even 64 MB are too many. So each thread counts for itself.
 */
const V8_STEP_BYTES = 64 * 2 ** 20;
const LEAST_STEP_BYTES = 8 * 2 ** 20;
const MOST_STEP_BYTES = 256 * 2 ** 20;
const SHARE_OF_LIMIT = 1 / 128;

let uncollected = 0;

/** Says that this thread has come to hold bytes that will soon be garbage, if they are not already. */
export function noteGarbage(bytes: number, memoryLimit = Infinity): void {
  uncollected += bytes;
  if (uncollected < Math.min(MOST_STEP_BYTES, Math.max(LEAST_STEP_BYTES, SHARE_OF_LIMIT * memoryLimit))) return;
  uncollected = 0;
  // No API asks for a collection, but a buffer of this size starts one. Untouched, it takes no memory.
  Reflect.construct(ArrayBuffer, [V8_STEP_BYTES + 2 ** 20]);
}
