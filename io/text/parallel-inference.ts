/**
 * The first pass over a large text file, shared among workers:
 *
 *   countParts ─▶ cutAtLines ─▶ outcomesOf ─▶ the format merges them
 *
 * The cuts are speculative, since a line may end inside a record. Each format checks them in its own way.
 */
import type { Split } from "../../core/source.ts";
import { type ByteSource, isRemote, readBytes } from "../source/byte-source.ts";
import { LEAST_REMOTE_BYTES } from "../source/cluster.ts";
import type { OpenContext, Workers } from "../source/context.ts";
import { LF } from "./characters.ts";

/** A cluster's tasks are costly to start, and so get this many times as much as a thread's. */
const REMOTE_FACTOR = 8;
const SEARCH_BYTES = 2 ** 14;

/** How many parts of about `partBytes` to hand to the workers. 0 if the pass is best made here. */
export function countParts({ workers }: OpenContext, source: ByteSource, bytes: number, partBytes: number): number {
  if (!workers) return 0;
  const inWaves = (count: number) => workers.count * Math.ceil(count / workers.count);
  if (!workers.areRemote) return bytes < 2 * partBytes ? 0 : inWaves(Math.floor(bytes / partBytes));
  // Each executor that had a part of it would have to unpack it all.
  if (isRemote(source)) return 1;
  if (!("path" in source.place) || bytes < LEAST_REMOTE_BYTES) return 0;
  return Math.min(Math.ceil(bytes / partBytes), inWaves(bytes / partBytes / REMOTE_FACTOR));
}

/** At most `count` neighbouring ranges. All but the first start at a line's start. */
export async function cutAtLines(source: ByteSource, start: number, end: number, count: number) {
  const cuts = new Set([start]);
  for (let part = 1; part < count; part++) {
    const offset = start + Math.floor(((end - start) * part) / count);
    const lineEnd = (await readBytes(source, offset, Math.min(SEARCH_BYTES, end - offset))).indexOf(LF);
    if (lineEnd >= 0 && offset + lineEnd + 1 < end) cuts.add(offset + lineEnd + 1);
  }
  return [...cuts].map((cut, i, all) => ({ start: cut, end: all[i + 1] ?? end }));
}

/** The one item that the reader of each split yields. */
export async function outcomesOf<Outcome>({ workers }: OpenContext, splits: readonly Split[]): Promise<Outcome[]> {
  return ((await (workers as Workers).read(splits)) as Outcome[][][]).map(([[outcome]]) => outcome);
}
