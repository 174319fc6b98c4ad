/** The first and last lines of a file as strings, for working out its layout. */
import { decodeText } from "../../runtime/vector/dictionary.ts";
import { type ByteSource, readBytes } from "../files/byte-source.ts";
import { LF } from "../files/text.ts";
import { type Dialect, isLineEnd, nextLine, OPEN_QUOTE, readRecord } from "./record.ts";

/** Some of a file's text. It ends with a line end. */
export interface Excerpt {
  readonly bytes: Uint8Array;
  readonly offset: number;
  /** Whether the file goes on after it. */
  readonly isCut: boolean;
}

export interface SampleRecord {
  /** Trimmed. A record that cannot be read has its first line as its only cell. */
  readonly cells: readonly string[];
  readonly isQuoted: readonly boolean[];
  readonly isBroken: boolean;
  /** As written, without the line end. */
  readonly bytes: Uint8Array;
  readonly offset: number;
  /** The next record's offset. */
  readonly next: number;
}

const EXCERPT_BYTES = 2 ** 16;
const MAX_EXCERPT_BYTES = 2 ** 26;
const MIN_LINES = 20;

/** Whole lines from `offset` on. */
export async function readExcerpt(source: ByteSource, offset: number): Promise<Excerpt> {
  for (let length = EXCERPT_BYTES; ; length *= 4) {
    const isCut = offset + length < source.size;
    const bytes = await readBytes(source, offset, isCut ? length : source.size - offset);
    if (!isCut) return { bytes: withLineEnd(bytes), offset, isCut };
    // A last CR may be half of a line end.
    const whole = bytes.subarray(0, bytes.subarray(0, -1).findLastIndex(isLineEnd) + 2);
    if (length >= MAX_EXCERPT_BYTES || whole.filter(isLineEnd).length >= 2 * MIN_LINES)
      return { bytes: whole.subarray(0, whole.findLastIndex(isLineEnd) + 1), offset, isCut };
  }
}

export function withLineEnd(bytes: Uint8Array): Uint8Array {
  if (bytes.length === 0 || isLineEnd(bytes[bytes.length - 1])) return bytes;
  const ended = new Uint8Array(bytes.length + 1).fill(LF, -1);
  ended.set(bytes);
  return ended;
}

/** The first records, blank lines among them. */
export function sampleRecords(excerpt: Excerpt, dialect: Dialect, limit: number): SampleRecord[] {
  const { bytes: original, offset, isCut } = excerpt;
  const bytes = original.slice();
  const records: SampleRecord[] = [];
  const bounds: number[] = [];
  for (let start = 0; start < bytes.length && records.length < limit; ) {
    let next = readRecord(bytes, start, bytes.length, dialect, bounds);
    if (next === OPEN_QUOTE && isCut && records.length > 0) break;
    const isBroken = next < 0;
    if (isBroken) {
      bytes.set(original.subarray(start), start);
      next = nextLine(bytes, start, bytes.length);
      bounds.splice(0, bounds.length, start, next);
    }
    let end = next;
    while (end > start && isLineEnd(original[end - 1])) end--;
    const starts = bounds.filter((_, slot) => slot % 2 === 0);
    records.push({
      cells: starts.map((first, c) => decodeText(bytes, first, bounds[2 * c + 1]).trim()),
      isQuoted: starts.map((first) => first > start && original[first - 1] === dialect.quote),
      isBroken,
      bytes: original.subarray(start, end),
      offset: offset + start,
      next: offset + next,
    });
    start = next;
  }
  return records;
}

export const textOf = ({ bytes }: SampleRecord): string => decodeText(bytes, 0, bytes.length);

export const cellsOf = (records: readonly SampleRecord[]): (readonly string[])[] => records.map(({ cells }) => cells);

export const filledCells = (cells: readonly string[]): string[] => cells.filter((cell) => cell !== "");

const QUOTED_LENGTH = 60;

/** The start of a record in quotes, for a message. */
export function quoted(record: Pick<SampleRecord, "cells">): string {
  const text = filledCells(record.cells).join(", ");
  return JSON.stringify(text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text);
}
