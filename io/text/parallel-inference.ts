/** The first pass over a large text file, as parts for the workers. */
import type { Split } from "../../core/source.ts";
import type { Delegate, OpenContext, Workers } from "../formats/format.ts";
import { type ByteSource, isRemote, isShared, readBytes } from "../source/byte-source.ts";
import { naming } from "../source/errors.ts";
import { LF } from "./characters.ts";

/** Less is quicker to read than a Spark job is to start. */
export const LEAST_REMOTE_BYTES = 2 ** 20;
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

/** The way to hand work on so many of a source's bytes to an executor, where that is worth a job. */
export const delegateFor = (
  { delegate }: OpenContext,
  source: ByteSource,
  bytes = source.size,
): Delegate | undefined =>
  isRemote(source) || (isShared(source) && bytes >= LEAST_REMOTE_BYTES) ? delegate : undefined;

/** Where each of at most `count` parts starts: the first at `start`, and the others at a line's start. */
export async function cutAtLines(source: ByteSource, start: number, end: number, count: number): Promise<number[]> {
  const cuts = new Set([start]);
  for (let part = 1; part < count; part++) {
    const offset = start + Math.floor(((end - start) * part) / count);
    const lineEnd = (await readBytes(source, offset, Math.min(SEARCH_BYTES, end - offset))).indexOf(LF);
    if (lineEnd >= 0 && offset + lineEnd + 1 < end) cuts.add(offset + lineEnd + 1);
  }
  return [...cuts];
}

/** The one item that the reader of each split yields. */
export async function outcomesOf<Outcome>({ workers }: OpenContext, splits: readonly Split[]): Promise<Outcome[]> {
  return ((await (workers as Workers).read(splits)) as Outcome[][][]).map(([[outcome]]) => outcome);
}

/** Opens files in order. A cluster gets several at once, since one may not be enough for all of its cores. */
export async function openEach<T>(
  sources: readonly ByteSource[],
  { workers }: OpenContext,
  open: (source: ByteSource) => Promise<T>,
): Promise<T[]> {
  const opened: T[] = [];
  while (opened.length < sources.length) {
    const wave: Promise<T>[] = [];
    // The errands for remote sources share one job.
    for (
      let room = workers?.areRemote ? workers.count : 1;
      room > 0 && opened.length + wave.length < sources.length;
    ) {
      const source = sources[opened.length + wave.length];
      wave.push(naming(source.name, () => open(source)));
      if (!isRemote(source)) room--;
    }
    await Promise.allSettled(wave);
    for (const file of wave) opened.push(await file);
  }
  return opened;
}
