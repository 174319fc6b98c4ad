/** Tells whether the code that is running belongs to work that is being done a second time. */
import type { AsyncLocalStorage } from "node:async_hooks";
import { builtin } from "./builtin.ts";

/** It slows every promise, so it is there only while such work runs. */
let marks: AsyncLocalStorage<true> | undefined;
let running = 0;

export const isRepeat = (): boolean => marks?.getStore() === true;

export async function asRepeat<T>(work: () => Promise<T>): Promise<T> {
  marks ??= new (builtin("node:async_hooks").AsyncLocalStorage)();
  running++;
  try {
    return await marks.run(true, work);
  } finally {
    if (--running === 0) marks.disable();
  }
}
