/**
 * V8 decides when to collect by the ordinary buffers that a thread has made. It does not count shared ones, and under a
 * tight memory limit its steps are too long. So each thread counts what does not go back to the pool. No API asks for a
 * collection, but a large enough buffer starts one, and takes no memory as long as it is not touched.
 */
const MB = 2 ** 20;
const STARTS_COLLECTION = 65 * MB;
const [LEAST_STEP, MOST_STEP] = [16 * MB, 256 * MB];
const SHARE_OF_LIMIT = 1 / 128;

let uncollected = 0;

/** Says that this thread has come to hold bytes that will soon be garbage, if they are not already. */
export function noteGarbage(bytes: number, memoryLimit = Infinity): void {
  uncollected += bytes;
  if (uncollected < Math.min(MOST_STEP, Math.max(LEAST_STEP, SHARE_OF_LIMIT * memoryLimit))) return;
  uncollected = 0;
  Reflect.construct(ArrayBuffer, [STARTS_COLLECTION]);
}
