/** The first and last lines of a file as strings, for working out its layout. */
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { type ByteSource, readBytes, readInto } from "../../source/byte-source.ts";
import { CR, LF } from "../../text/characters.ts";
import { type Dialect, isLineEnd, MAX_COLUMNS, nextLine, OPEN_QUOTE, readRecord } from "./record.ts";

/** Some of a file's text. It ends with a line end. */
export interface Excerpt {
  readonly bytes: Uint8Array;
  readonly offset: number;
  /** Whether the file goes on after it. */
  readonly isCut: boolean;
}

/** A record of a file, or a row of a sheet. */
export interface TextRecord {
  /** Trimmed. A record that cannot be read has its first line as its only cell. */
  readonly cells: readonly string[];
  /** In a file's bytes, or in a sheet's rows. */
  readonly offset: number;
  /** The next record's offset. */
  readonly next: number;
}

export interface SampleRecord extends TextRecord {
  readonly isQuoted: readonly boolean[];
  readonly isBroken: boolean;
  /** Whether one of `cells` is only the start of its text. */
  readonly hasLongCell: boolean;
  /** As written, without the line end. */
  readonly bytes: Uint8Array;
}

const EXCERPT_BYTES = 2 ** 16;
const MAX_EXCERPT_BYTES = 2 ** 26;
const MIN_LINES = 20;
/** The sample of a very wide table has fewer records. */
const MAX_SAMPLE_CELLS = 2 ** 20;
/** Longer text is sampled only by its start. */
const MAX_TEXT_BYTES = 2 ** 20;
const CUT = "…";

const sampleText = (bytes: Uint8Array, start: number, end: number): string =>
  end - start > MAX_TEXT_BYTES ? decodeText(bytes, start, start + MAX_TEXT_BYTES) + CUT : decodeText(bytes, start, end);

/** The offset after the last line end, or 0. */
const lastLineStart = (bytes: Uint8Array): number => {
  const start = bytes.lastIndexOf(LF) + 1;
  return start + bytes.subarray(start).lastIndexOf(CR) + 1;
};

function hasLineEnds(bytes: Uint8Array, count: number): boolean {
  let found = 0;
  for (const byte of [LF, CR])
    for (let at = bytes.indexOf(byte); at >= 0 && found < count; at = bytes.indexOf(byte, at + 1)) found++;
  return found === count;
}

/** Whole lines from `offset` on. */
export async function readExcerpt(source: ByteSource, offset: number): Promise<Excerpt> {
  for (let length = EXCERPT_BYTES; ; length *= 4) {
    const isCut = offset + length < source.size;
    if (!isCut) return { bytes: await readRest(source, offset, source.size), offset, isCut };
    const bytes = await readBytes(source, offset, length);
    // A last CR may be half of a line end.
    const whole = bytes.subarray(0, lastLineStart(bytes.subarray(0, -1)) + 1);
    if (length >= MAX_EXCERPT_BYTES || hasLineEnds(whole, 2 * MIN_LINES))
      return { bytes: whole.subarray(0, lastLineStart(whole)), offset, isCut };
  }
}

/** The bytes up to `end`, and a line end if they lack one. */
export async function readRest(source: ByteSource, offset: number, end: number): Promise<Uint8Array> {
  const ended = new Uint8Array(end - offset + 1).fill(LF, -1);
  const bytes = ended.subarray(0, -1);
  await readInto(source, offset, bytes);
  return bytes.length === 0 || isLineEnd(bytes[bytes.length - 1]) ? bytes : ended;
}

/** The first records, blank lines among them. */
export function sampleRecords(excerpt: Excerpt, dialect: Dialect, limit: number): SampleRecord[] {
  const { bytes: original, offset, isCut } = excerpt;
  // Escapes are undone in place.
  const bytes = original.includes(dialect.escape) ? original.slice() : original;
  const records: SampleRecord[] = [];
  const bounds: number[] = [];
  for (let start = 0, cells = 0; start < bytes.length && records.length < limit && cells < MAX_SAMPLE_CELLS; ) {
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
      cells: starts.map((first, c) => (c < MAX_COLUMNS ? sampleText(bytes, first, bounds[2 * c + 1]).trim() : CUT)),
      isQuoted: starts.map((first) => first > start && original[first - 1] === dialect.quote),
      isBroken,
      hasLongCell: starts.some((first, c) => bounds[2 * c + 1] - first > MAX_TEXT_BYTES),
      bytes: original.subarray(start, end),
      offset: offset + start,
      next: offset + next,
    });
    cells += starts.length;
    start = next;
  }
  return records;
}

export const recordText = ({ bytes }: SampleRecord): string => sampleText(bytes, 0, bytes.length);

export const cellsOf = (records: readonly TextRecord[]): (readonly string[])[] => records.map(({ cells }) => cells);

export const filledCells = (cells: readonly string[]): string[] => cells.filter((cell) => cell !== "");

const QUOTED_LENGTH = 60;

/** The start of a record in quotes, for a message. */
export function quoted(record: Pick<SampleRecord, "cells">): string {
  const text = filledCells(record.cells).join(", ");
  return JSON.stringify(text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text);
}
