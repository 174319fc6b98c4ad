/** Finds where a table ends: before blank lines, a tool's closing line, or notes that are set apart. */
import type { YieldPoint } from "../../../core/steps.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { CR, LF } from "../../text/characters.ts";
import type { ReadOptions } from "../read-options.ts";
import { Fault } from "./fault.ts";
import { cellKindOf, isEmpty } from "./header.ts";
import { type Dialect, isLineEnd, MAX_RECORD_BYTES } from "./record.ts";
import { filledCells, readRest, recordText, sampleRecords, type TextRecord } from "./sample.ts";
import type { RowRules } from "./scanner.ts";
import { isTotalLabel } from "./words.ts";

export interface Line extends TextRecord {
  /** As written, but trimmed. */
  readonly text: string;
  /** False if it may be the end of a cell that starts further up. */
  readonly isWhole: boolean;
}

interface Footer {
  /** The offset after the table's last row. */
  readonly end: number;
  /** The lines with text that are left out. */
  readonly notes: readonly TextRecord[];
  /** The table's last row, if it may hold sums. */
  readonly total?: TextRecord;
}

const TAIL_BYTES = 2 ** 16;
const MAX_NOTES = 100;
/** What SQL Server, psql and a Markdown code block end with. */
const CLOSING_LINE = /^(\(\d+ (rows?|row\(s\))( affected)?\)|Completion time: .*|```)$/;
const END_OF_FILE = "\x1a";

/** The lines after `start`, last first. */
async function* linesBackwards(
  source: ByteSource,
  start: number,
  dialect: Dialect,
  pause: YieldPoint,
): AsyncGenerator<Line> {
  for (let end = source.size, length = TAIL_BYTES; end > start; ) {
    if (length > 2 * MAX_RECORD_BYTES) throw new Fault(end - 1, "long record");
    await pause();
    const offset = Math.max(start, end - length);
    const bytes = await readRest(source, offset, end);
    // The file's last line may have been given a line end.
    let stop = bytes.length;
    while (end > offset) {
      let first = end - offset - 1;
      // Python writes CR CR LF on Windows, and means no blank line by it.
      if (bytes[first] === LF) while (bytes[first - 1] === CR) first--;
      while (first > 0 && !isLineEnd(bytes[first - 1])) first--;
      if (first === 0 && offset > start) break;
      const line = { bytes: bytes.subarray(first, stop), offset: offset + first, isCut: false };
      const [record] = sampleRecords(line, dialect, 1);
      const isWhole = !record.isBroken && countOf(dialect.quote, record.bytes) % 2 === 0;
      yield { cells: record.cells, offset: record.offset, next: end, text: recordText(record).trim(), isWhole };
      end = offset + first;
      stop = first;
    }
    length = stop === bytes.length ? 2 * length : TAIL_BYTES;
  }
}

type Lines = AsyncIterable<Line> | Iterable<Line>;

const isBlank = ({ text }: Line): boolean => text === "" || text === END_OF_FILE;

/** The end of a table that is followed by `count` lines that are not blank. */
async function skipFooter(lines: Lines, start: number, count: number): Promise<Footer> {
  let skipped = 0;
  for await (const line of lines) if (!isBlank(line) && skipped++ === count) return { end: line.next, notes: [] };
  return { end: start, notes: [] };
}

export function findFooter(
  source: ByteSource,
  start: number,
  rules: RowRules,
  options: ReadOptions,
  pause: YieldPoint,
): Promise<Footer> {
  return footerOf(linesBackwards(source, start, rules.dialect, pause), start, source.size, rules.width, options);
}

/** `lines` are those from `start` up to `end`, last first. */
export async function footerOf(
  lines: Lines,
  start: number,
  end: number,
  width: number,
  options: ReadOptions,
): Promise<Footer> {
  if (options.skip_footer !== undefined) return skipFooter(lines, start, options.skip_footer);
  if (options.keep_all_rows) return { end, notes: [] };
  const notes: Line[] = [];
  // Lines that count as notes only once an empty row turns up above them.
  const maybeNotes: Line[] = [];
  let last: Line | undefined;
  let emptyRows = 0;
  for await (const line of lines) {
    const { isWhole } = line;
    if (isBlank(line) || (isWhole && width > 1 && isEmpty(line.cells))) {
      notes.unshift(...maybeNotes.splice(0));
      // A sheet can end in a million empty rows, which the scanner passes faster.
      if (++emptyRows > 10 * MAX_NOTES && width > 1) return { end: line.offset, notes };
    } else if (maybeNotes.length === 0 && CLOSING_LINE.test(line.text)) notes.unshift(line);
    else if (isWhole && notes.length + maybeNotes.length < MAX_NOTES && isNote(line.cells, width))
      maybeNotes.unshift(line);
    else {
      last = line;
      break;
    }
  }
  last = maybeNotes.at(-1) ?? last;
  const total = last?.isWhole && mayHoldSums(last.cells, width) ? last : undefined;
  return { end: last?.next ?? start, notes, total };
}

function countOf(byte: number, bytes: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < bytes.length; i++) count += +(bytes[i] === byte);
  return count;
}

function isNote(cells: readonly string[], width: number): boolean {
  const filled = filledCells(cells);
  const isProse = /\p{L}/u.test(filled[0]) && /[\s:]/.test(filled[0]) && cellKindOf(filled[0]) === "text";
  return width > 1 && isProse && (cells.length !== width || (filled.length === 1 && width > 2));
}

function mayHoldSums(cells: readonly string[], width: number): boolean {
  const others = filledCells(cells).filter((cell) => cellKindOf(cell) !== "number");
  const hasNumbers = others.length < filledCells(cells).length;
  return (
    cells.length === width && hasNumbers && (others.some(isTotalLabel) || (cells[0] === "" && others.length === 0))
  );
}
