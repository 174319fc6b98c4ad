/**
 * V8 decides when to collect by the ordinary buffers that a thread has made. It does not count shared ones, and under a
 * tight memory limit its steps are too long. So each thread counts for itself. No API asks for a collection, but a
 * large enough buffer starts one, and takes no memory as long as it is not touched.
 */
const MB = 2 ** 20;
const STARTS_FULL_COLLECTION = 65 * MB;
const STARTS_YOUNG_COLLECTION = 33 * MB;

const [LEAST_STEP, MOST_STEP] = [16 * MB, 256 * MB];
const SHARE_OF_LIMIT = 1 / 128;
/** How much of what a task leaves is taken to outlive a collection of young objects, where there is room to be wrong. */
const OLD_SHARE = 1 / 4;

let [uncollected, uncollectedYoung] = [0, 0];

const stepFor = (memoryLimit: number): number =>
  Math.min(MOST_STEP, Math.max(LEAST_STEP, SHARE_OF_LIMIT * memoryLimit));

/** Says that this thread has come to hold bytes that will soon be garbage, if they are not already. */
export function noteGarbage(bytes: number, memoryLimit = Infinity): void {
  uncollected += bytes;
  if (uncollected < stepFor(memoryLimit)) return;
  uncollected = 0;
  Reflect.construct(ArrayBuffer, [STARTS_FULL_COLLECTION]);
}

/** The same for blocks on their way to or from a file. */
export function noteBriefGarbage(bytes: number, memoryLimit = Infinity): void {
  uncollectedYoung += bytes;
  if (uncollectedYoung < stepFor(memoryLimit)) return;
  // V8 looks at the young buffers when the next one is made.
  for (const size of [STARTS_YOUNG_COLLECTION, MB]) Reflect.construct(ArrayBuffer, [size]);
  noteGarbage(OLD_SHARE * uncollectedYoung, memoryLimit);
  uncollectedYoung = 0;
}
