/** This thread's JavaScript heap. V8 aborts the process when that is full, so whatever fills it has to ask first. */
import { builtin } from "./builtin.ts";
import { environmentVariable } from "./permissions.ts";

const MB = 2 ** 20;
/** What V8 sets aside for young objects, unless it is told otherwise. */
const YOUNG_MB = 48;
/** V8 gives up when a few collections in a row leave the heap fuller than this. */
const SAFE_SHARE = 0.8;
/** They come in a row once there is no room for the young objects to grow old. */
const SPARE_BYTES = 32 * MB;
const FULL_SHARE = 0.92;
/** A collection must free this much, or the next would follow at once. */
const FREED_SHARE = 0.03;

let capacity: number | undefined;

/** The bytes that lasting objects can take. V8 tells only their sum with the room for young ones. */
export function heapCapacity(): number {
  if (capacity !== undefined) return capacity;
  const flags = [environmentVariable("NODE_OPTIONS"), ...process.execArgv].join(" ");
  const chosen = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]) || Infinity;
  const young = builtin("node:worker_threads").resourceLimits.maxYoungGenerationSizeMb ?? YOUNG_MB;
  const limit = builtin("node:v8").getHeapStatistics().heap_size_limit;
  capacity = chosen * MB < limit ? chosen * MB : Math.max(limit - young * MB, limit / 4);
  return capacity;
}

/** Whether so many more bytes fit. Garbage is collected before the answer is no. */
export function heapHasRoom(bytes: number): boolean {
  if (isFree(bytes)) return true;
  if (bytes > heapCapacity()) return false;
  collectGarbage();
  const live = builtin("node:v8").getHeapStatistics().used_heap_size;
  return live <= SAFE_SHARE * heapCapacity() && isFree(bytes + FREED_SHARE * heapCapacity());
}

function isFree(bytes: number): boolean {
  const v8 = builtin("node:v8");
  const all = heapCapacity();
  const used = v8.getHeapStatistics().used_heap_size + bytes;
  if (used <= all / 2) return true;
  if (used > Math.max(SAFE_SHARE * all, Math.min(FULL_SHARE * all, all - SPARE_BYTES))) return false;
  // The limit is on pages, and long strings can leave a third of each empty.
  let pages = bytes;
  for (const space of v8.getHeapSpaceStatistics())
    pages += space.space_name.startsWith("new_") ? 1.5 * space.space_used_size : space.space_size;
  return pages <= (1 - FREED_SHARE) * all;
}

/**
 * Node has no call for this. But V8 collects at once when buffers have grown by more than half of the heap's limit, and
 * a buffer takes no memory as long as it is not touched.
 */
function collectGarbage(): void {
  Reflect.construct(ArrayBuffer, [Math.ceil(0.6 * builtin("node:v8").getHeapStatistics().heap_size_limit)]);
}
