import { PairqlError } from "../../core/errors.ts";

/** What a reader may hold under any limit. */
const ALWAYS_ALLOWED = 2 ** 28;

/** For a part of a file that can only be read whole. `bytes` is what reading it takes. */
export function checkFits(part: string, bytes: number, memoryLimit = Infinity): void {
  if (bytes <= Math.max(memoryLimit, ALWAYS_ALLOWED)) return;
  throw new PairqlError(
    "LIMIT",
    `${part} takes ${Math.round(bytes / 1e6)} MB to read, which is more than the memory limit. ` +
      'Write the file in smaller parts, or raise the option "memoryLimit" (--memory-limit)',
  );
}
