/** Checks that all of a file is UTF-8. */
import type { Split } from "../../core/source.ts";
import { isUtf8 } from "../../platform/host.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import { type ByteSource, readBytes, readInto } from "../source/byte-source.ts";
import type { OpenContext } from "../source/context.ts";
import { countParts, outcomesOf } from "./parallel-inference.ts";

export interface Utf8Split extends Split {
  readonly format: "utf-8";
  readonly source: ByteSource;
  readonly start: number;
  readonly end: number;
}

const CHUNK_BYTES = 2 ** 18;
const PART_BYTES = 2 ** 26;

const continuesCharacter = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** Those that a scan has checked on its way. */
export const VALID_SOURCES = new WeakSet<ByteSource>();

/** The offset of a word that is not UTF-8, if there is one. */
export async function findInvalidUtf8(source: ByteSource, context: OpenContext): Promise<number | undefined> {
  if (VALID_SOURCES.has(source)) return undefined;
  const count = countParts(context, source, source.size, PART_BYTES);
  if (count === 0) return searchRange(source, 0, source.size, context.pause);
  const cuts = [0];
  for (let part = 1; part < count; part++) {
    const offset = Math.floor((source.size * part) / count);
    const skipped = (await readBytes(source, offset, 4)).findIndex((byte) => !continuesCharacter(byte));
    cuts.push(offset + Math.max(0, skipped));
  }
  const splits = cuts.map(
    (start, i): Utf8Split => ({ format: "utf-8", rows: 0, source, start, end: cuts[i + 1] ?? source.size }),
  );
  return (await outcomesOf<number | undefined>(context, splits)).find((offset) => offset !== undefined);
}

export async function* readUtf8Split({ source, start, end }: Utf8Split): AsyncGenerator<[number | undefined]> {
  yield [await searchRange(source, start, end, yieldPointFor())];
}

async function searchRange(source: ByteSource, from: number, to: number, pause: OpenContext["pause"]) {
  const buffer = new Uint8Array(Math.min(CHUNK_BYTES, to - from));
  for (let start = from; start < to; ) {
    let chunk = buffer.subarray(0, to - start);
    await readInto(source, start, chunk);
    if (start + chunk.length < to) chunk = withoutLastCharacter(chunk);
    if (!isUtf8(chunk)) return start + firstInvalidWord(chunk);
    start += chunk.length;
    await pause();
  }
  return undefined;
}

function withoutLastCharacter(chunk: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  let end = chunk.length - 1;
  while (end > chunk.length - 4 && continuesCharacter(chunk[end])) end--;
  return chunk.subarray(0, end);
}

function firstInvalidWord(chunk: Uint8Array): number {
  let start = 0;
  for (let end = 0; end < chunk.length; end++) {
    if (chunk[end] >= 0x80) continue;
    if (end > start && !isUtf8(chunk.subarray(start, end))) break;
    start = end + 1;
  }
  return start;
}
