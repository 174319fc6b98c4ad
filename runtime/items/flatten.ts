import type { Items } from "../splits.ts";

export function flatten(chunks: readonly Items[]): unknown[] {
  const all = new Array<unknown>(chunks.reduce((count, items) => count + items.length, 0));
  let filled = 0;
  for (const items of chunks) for (let i = 0; i < items.length; i++) all[filled++] = items[i];
  return all;
}
