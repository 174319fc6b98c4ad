/** The browser's side of `spill-disk.ts`: there is nowhere to spill to. */
import type * as Node from "./spill-disk.ts";

export const spillDisk: typeof Node.spillDisk = undefined;

/** Browsers do not tell, or only up to this much. */
export const systemMemory: typeof Node.systemMemory = () => 8e9;
