import { DictionaryBuilder, decodeText } from "../../../runtime/vector/dictionary.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import type { Dictionary } from "../../../runtime/vector/vector.ts";
import { isPadding, LF, utf8 } from "../../text/characters.ts";
import { CsvCells, MARGIN } from "../csv/cells.ts";

/** Cells lie in pages, so that a stray one far down costs little. */
const PAGE_BITS = 8;
const IN_PAGE = 2 ** PAGE_BITS - 1;
const [QUOTE] = utf8('"');

/** Some of a column's rows, with each different value once. Plain data. */
export interface CellChunk {
  /** The values, laid out as the cells of a CSV column. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly bounds: Int32Array;
  /** For each value, 1 if the sheet holds it as text. */
  readonly isText: Uint8Array;
  /** For each row, the number of its value. */
  readonly codes: Int32Array;
}

/** A chunk's values, for the CSV reader's rules on types. */
export function chunkValues({ bytes, bounds }: CellChunk): CsvCells {
  const cells = new CsvCells(1, QUOTE);
  cells.bytes = bytes;
  cells.use(bounds.slice(), 2, bounds.length / 2);
  return cells;
}

const spelling = new DictionaryBuilder();

/** A column's cells. A value is held once, however many cells have it. */
export class SheetColumn {
  readonly number: number;
  /** The first and last row of each cell that is merged downwards. */
  readonly merges: { readonly top: number; readonly bottom: number }[] = [];
  private readonly values = new Interner();
  private finished: Dictionary | undefined;
  /** A cell is twice its value's code, plus 1 for text. An empty one is 0. */
  private readonly pages: Int32Array[] = [];
  /** The cell for each of the workbook's shared strings. */
  private readonly shared = new Map<number, number>();

  constructor(number: number) {
    this.number = number;
    this.values.intern(spelling.bytes, 0, 0);
  }

  set(row: number, value: string, isText: boolean): void {
    spelling.resize(0);
    spelling.addString(value);
    this.put(row, 2 * this.values.intern(spelling.bytes, 0, spelling.offsets[1]) + Number(isText));
  }

  setShared(row: number, index: number, text: string): void {
    const cell = this.shared.get(index);
    if (cell === undefined) {
      this.set(row, text, true);
      this.shared.set(index, this.cell(row));
    } else this.put(row, cell);
  }

  put(row: number, cell: number): void {
    this.pages[row >> PAGE_BITS] ??= new Int32Array(IN_PAGE + 1);
    this.pages[row >> PAGE_BITS][row & IN_PAGE] = cell;
  }

  /** Equal for equal cells, and 0 for an empty one. */
  cell(row: number): number {
    return this.pages[row >> PAGE_BITS]?.[row & IN_PAGE] ?? 0;
  }

  isText(row: number): boolean {
    return (this.cell(row) & 1) === 1;
  }

  /** Trimmed. Empty if it has over `maxBytes`. */
  text(row: number, maxBytes = Infinity): string {
    const { bytes, offsets } = this.dictionary;
    const code = this.cell(row) >> 1;
    return offsets[code + 1] - offsets[code] > maxBytes
      ? ""
      : decodeText(bytes, offsets[code], offsets[code + 1]).trim();
  }

  chunk(rows: Int32Array): CellChunk {
    const { bytes: source, offsets } = this.dictionary;
    const known = new Map<number, number>();
    const codes = new Int32Array(rows.length);
    let size = MARGIN;
    for (let i = 0; i < rows.length; i++) {
      const cell = this.cell(rows[i]);
      codes[i] = known.get(cell) ?? known.size;
      if (codes[i] < known.size) continue;
      known.set(cell, codes[i]);
      size += offsets[(cell >> 1) + 1] - offsets[cell >> 1] + 1;
    }
    const bytes = new Uint8Array(size).fill(LF);
    const bounds = new Int32Array(2 * known.size);
    const isText = new Uint8Array(known.size);
    let end = MARGIN - 1;
    for (const [cell, code] of known) {
      const value = source.subarray(offsets[cell >> 1], offsets[(cell >> 1) + 1]);
      if (keepsPadding(value)) bytes[end] = QUOTE;
      bytes.set(value, ++end);
      bounds[2 * code] = end;
      end += value.length;
      bounds[2 * code + 1] = end;
      isText[code] = cell & 1;
    }
    return { bytes, bounds, isText, codes };
  }

  /** No value is added once one is read. */
  private get dictionary(): Dictionary {
    this.finished ??= this.values.finish();
    return this.finished;
  }
}

const PROSE_MARKS = utf8('",\r\n');

/** Spaces around a word are a slip of the hand. Around prose they stay, as they do when the sheet is saved as CSV. */
const keepsPadding = (value: Uint8Array): boolean =>
  (isPadding(value[0]) || isPadding(value[value.length - 1])) && PROSE_MARKS.some((mark) => value.includes(mark));
