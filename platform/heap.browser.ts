/** The browser's side of `heap.ts`. A page can neither tell its garbage from what it holds, nor have it collected. */
import type * as Node from "./heap.ts";

export const heapCapacity: typeof Node.heapCapacity = () => Infinity;
export const heapHasRoom: typeof Node.heapHasRoom = () => true;
