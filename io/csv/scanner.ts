import type { PairqlError } from "../../core/errors.ts";
import { decodeText } from "../../runtime/vector/dictionary.ts";
import { grow } from "../../runtime/vector/grow.ts";
import { CR, faultInLine, LF, lineAt, SPACE } from "../files/text.ts";

const QUOTE = 34;

/** Cells found at a time: few enough that they and their bytes stay in cache while each column reads them. */
const CHUNK_CELLS = 16_384;

/** Finds the cells of RFC 4180 text, a chunk of records at a time, without making strings of them. */
export class Scanner {
  /** The text that `bounds` point into. Becomes a copy when the first doubled quote has to be undone. */
  bytes: Uint8Array;
  /** The start and the end of each cell, record after record. */
  bounds = new Int32Array(64);
  position: number;
  private readonly source: Uint8Array;
  readonly separator: number;
  private readonly file: string;

  constructor(source: Uint8Array, position: number, separator: number, file: string) {
    this.bytes = this.source = source;
    this.position = position;
    this.separator = separator;
    this.file = file;
  }

  /** The next record that is not a blank line, as strings. Empty at the end of the text. */
  readTexts(): string[] {
    this.skipBlankLines();
    const width = this.position < this.source.length ? this.readRecord(0) : 0;
    return Array.from({ length: width }, (_, c) => decodeText(this.bytes, this.bounds[2 * c], this.bounds[2 * c + 1]));
  }

  /** Fills `bounds` with records of `width` cells, and gives their number: 0 at the end of the text. */
  readChunk(width: number): number {
    let rows = 0;
    for (; rows * width < CHUNK_CELLS; rows++) {
      // With one column, a blank line is how a NULL is written.
      if (width > 1) this.skipBlankLines();
      const start = this.position;
      if (start >= this.source.length) break;
      const found = this.readRecord(2 * rows * width);
      if (found !== width) throw this.fault(start, unevenRecord(found, width));
    }
    return rows;
  }

  fault(offset: number, cause: string): PairqlError {
    return faultInLine(this.file, lineAt(this.source, offset), cause);
  }

  private skipBlankLines(): void {
    const { source } = this;
    let i = this.position;
    for (; i < source.length && source[i] <= SPACE; i++) {
      if (source[i] === LF || source[i] === CR) this.position = i + 1;
      else if (source[i] !== SPACE) return;
    }
    if (i >= source.length) this.position = i;
  }

  /** Writes a record's bounds from `firstSlot` on, and gives its number of cells. */
  private readRecord(firstSlot: number): number {
    const { source, separator } = this;
    const { length } = source;
    let { bounds, position: i } = this;
    let slot = firstSlot;
    for (; ; i++) {
      if (slot + 2 > bounds.length) bounds = this.bounds = grow(bounds, slot + 2);
      bounds[slot] = i;
      while (i < length && source[i] === SPACE) i++;
      if (i < length && source[i] === QUOTE) i = this.readQuoted(i, slot);
      else {
        for (; i < length; i++) {
          const byte = source[i];
          if (byte === separator || (byte <= CR && (byte === LF || byte === CR))) break;
        }
        bounds[slot + 1] = i;
      }
      slot += 2;
      if (i >= length || source[i] !== separator) break;
    }
    this.position = i + 1 < length && source[i] === CR && source[i + 1] === LF ? i + 2 : i + 1;
    return (slot - firstSlot) / 2;
  }

  /** Notes the bounds of the cell whose quote opens at `open`, and gives the offset of what follows the cell. */
  private readQuoted(open: number, slot: number): number {
    const { source } = this;
    const { length } = source;
    let i = open + 1;
    let hasDoubled = false;
    for (; ; i += 2) {
      while (i < length && source[i] !== QUOTE) i++;
      if (i >= length) throw this.fault(open, "a quote opens here and is never closed");
      if (i + 1 === length || source[i + 1] !== QUOTE) break;
      hasDoubled = true;
    }
    this.bounds[slot] = open + 1;
    this.bounds[slot + 1] = hasDoubled ? this.undouble(open + 1, i) : i;
    do i++;
    while (i < length && source[i] === SPACE);
    if (i < length && source[i] !== this.separator && source[i] !== LF && source[i] !== CR)
      throw this.fault(open, 'text follows the closing quote of a field. Write a quote inside a field as ""');
    return i;
  }

  private undouble(start: number, end: number): number {
    if (this.bytes === this.source) this.bytes = new Uint8Array(this.source);
    const { source, bytes } = this;
    let to = start;
    for (let from = start; from < end; from += source[from] === QUOTE ? 2 : 1) bytes[to++] = source[from];
    return to;
  }
}

function unevenRecord(found: number, width: number): string {
  const advice = found > width ? ". Quote fields that hold the separator, and remove any title above the header" : "";
  return `${found} ${found === 1 ? "field" : "fields"}, but the first line has ${width}${advice}`;
}
