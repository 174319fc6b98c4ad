/** Reads one record in any dialect. The scanner's fast path leaves every unusual record to this. */
import { CR, LF, SPACE } from "../../text/characters.ts";

/** Stands for a character that a dialect lacks. */
export const NO_BYTE = -1;

export interface Dialect {
  /** In UTF-8. */
  readonly separator: Uint8Array;
  readonly quote: number;
  /** Makes a quote inside quotes plain text. Most often the quote itself. */
  readonly escape: number;
  readonly comment: number;
}

/** What `readRecord` gives in place of an offset. */
export const OPEN_QUOTE = -1;
export const TEXT_AFTER_QUOTE = -2;

/** A quote that is never closed would otherwise make one record of the rest of the file. */
export const MAX_RECORD_BYTES = 2 ** 27;
/** Each column costs some kilobytes, however few the rows. */
export const MAX_COLUMNS = 100_000;

export const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;

/** The start of the line after the one that holds `position`. */
export function nextLine(bytes: Uint8Array, position: number, end: number): number {
  let i = position;
  while (i < end && !isLineEnd(bytes[i])) i++;
  return i + 1 < end && bytes[i] === CR && bytes[i + 1] === LF ? i + 2 : i + 1;
}

/**
 * Puts the start and end of each cell in `bounds`, undoing escapes in place, and gives the next record's offset.
 * The byte before `end` must end a line. Of the cells past `MAX_COLUMNS`, only the last is kept.
 */
export function readRecord(bytes: Uint8Array, start: number, end: number, dialect: Dialect, bounds: number[]): number {
  const { separator, quote, comment } = dialect;
  const firstOfSeparator = separator[0];
  bounds.length = 0;
  for (let i = start; ; i += separator.length) {
    const cellStart = i;
    if (bounds.length > 2 * MAX_COLUMNS) {
      bounds.pop();
      bounds.pop();
    }
    if (firstOfSeparator !== SPACE) while (bytes[i] === SPACE) i++;
    if (bytes[i] === quote) {
      i = readQuoted(bytes, i + 1, end, dialect, bounds);
      if (i === OPEN_QUOTE) return OPEN_QUOTE;
      if (firstOfSeparator !== SPACE) while (bytes[i] === SPACE) i++;
    } else {
      for (; !isLineEnd(bytes[i]) && bytes[i] !== comment; i++)
        if (bytes[i] === firstOfSeparator && startsWith(bytes, i, separator)) break;
      bounds.push(cellStart, i);
    }
    if (isLineEnd(bytes[i]) || bytes[i] === comment) return nextLine(bytes, i, end);
    if (!startsWith(bytes, i, separator)) return TEXT_AFTER_QUOTE;
  }
}

/** Gives the offset after the closing quote. */
function readQuoted(bytes: Uint8Array, start: number, end: number, dialect: Dialect, bounds: number[]): number {
  const { quote, escape: escaper } = dialect;
  let written = start;
  for (let i = start; i < end; i++) {
    if (bytes[i] === escaper && (bytes[i + 1] === quote || bytes[i + 1] === escaper)) i++;
    else if (bytes[i] === quote) {
      bounds.push(start, written);
      return i + 1;
    }
    bytes[written++] = bytes[i];
  }
  return OPEN_QUOTE;
}

export function startsWith(bytes: Uint8Array, position: number, prefix: Uint8Array): boolean {
  for (let i = 0; i < prefix.length; i++) if (bytes[position + i] !== prefix[i]) return false;
  return true;
}
