import { environmentVariable } from "./permissions.ts";

/**
 * A switch for tests, which workers inherit. With `PAIRQL_STRESS=1`, small tables take every path that large ones take,
 * memory is overwritten as soon as it may be reused, and each batch is validated as it passes.
 */
export const IS_STRESSED: boolean = environmentVariable("PAIRQL_STRESS") === "1";

/** About 100, and a power of two, so that sizes which divide each other still do. */
const SCALE = 128;

/** A batch size or a threshold that only large inputs reach. It must not change any answer. */
export const scaled = (size: number): number => (IS_STRESSED ? Math.ceil(size / SCALE) : size);

/** Fills memory that is about to be used again with nonsense, so that whatever still reads it goes wrong at once. */
export function poisoned<Memory extends ArrayBufferView>(memory: Memory): Memory {
  if (IS_STRESSED) new Uint8Array(memory.buffer, memory.byteOffset, memory.byteLength).fill(0x5b);
  return memory;
}
