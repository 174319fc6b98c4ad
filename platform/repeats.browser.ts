/** The browser's side of `repeats.ts`. A page cannot follow work across its promises. */
import type * as Node from "./repeats.ts";

export const isRepeat: typeof Node.isRepeat = () => false;
export const asRepeat: typeof Node.asRepeat = (work) => work();
