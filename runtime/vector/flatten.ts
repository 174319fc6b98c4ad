import { scaled } from "../../platform/stress.ts";
import type { Items } from "./chunk.ts";

/** A call's arguments lie on the stack. */
const MAX_ARGUMENTS = scaled(2 ** 13);

/** `concat` makes its array once, at its full length and for the right kind of item. */
export function flatten(chunks: readonly Items[]): unknown[] {
  if (chunks.length <= MAX_ARGUMENTS) return ([] as unknown[]).concat(...chunks);
  const groups: Items[] = [];
  for (let at = 0; at < chunks.length; at += MAX_ARGUMENTS) groups.push(flatten(chunks.slice(at, at + MAX_ARGUMENTS)));
  return flatten(groups);
}
