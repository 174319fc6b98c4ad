/** Finds the cells of a window of the file, without making strings of them. */
import { isUtf8 } from "../../../platform/host.ts";
import { scaled } from "../../../platform/stress.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { type ByteSource, readInto } from "../../source/byte-source.ts";
import { BOM, CR, isPadding, LF } from "../../text/characters.ts";
import { CsvCells, MARGIN, NULL_CELL } from "./cells.ts";
import { Fault } from "./fault.ts";
import { CSV_KERNELS, type CsvKernel, takeCsvKernel } from "./kernel.ts";
import {
  type Dialect,
  isLineEnd,
  MAX_COLUMNS,
  NO_BYTE,
  nextLine,
  OPEN_QUOTE,
  readRecord,
  startsWith,
  TEXT_AFTER_QUOTE,
} from "./record.ts";
import { swallowsRows } from "./stray-quotes.ts";
import { StructuralIndex } from "./structural-index.ts";

/** What makes a record a row of the table. Plain data, the same for every pass over the file. */
export interface RowRules {
  readonly dialect: Dialect;
  readonly width: number;
  /** The header's line, if rows that repeat it are left out. */
  readonly header?: Uint8Array;
  readonly keepsEmptyRows: boolean;
  readonly padsShortRows: boolean;
  readonly dropsBrokenRows: boolean;
}

export type Omission = "empty" | "header" | "broken" | "quoted";

/** Room after the text for a last line end, and for a zero to look ahead at. */
const SLACK = 2;
/** Below this, the kernel would not earn back its compilation. */
const MIN_KERNEL_BYTES = scaled(2 ** 14);

export class CsvScanner {
  readonly cells: CsvCells;
  /** Told of each record that is left out, but for blank lines. */
  onOmission: (kind: Omission, offset: number) => void = () => {};
  /** Whether each window is checked to be UTF-8, and whether all were. */
  checksUtf8 = false;
  isUtf8 = true;
  private readonly rules: RowRules;
  private kernel: CsvKernel | undefined;
  private ownBytes = new Uint8Array(0);
  private readonly index: StructuralIndex;
  /** 1 for each byte that a row to be left out can start with. */
  private readonly isSuspect = new Uint8Array(256);
  /** The slot in the index's edges of the first structural byte from `position` on. */
  private nextEdge = 0;
  /** Holds the bounds where the index's edges will not do. */
  private ownBounds = new Int32Array(0);
  private readonly record: number[] = [];
  private position = 0;
  private end = 0;
  private isLast = false;

  constructor(rules: RowRules) {
    this.rules = rules;
    this.cells = new CsvCells(rules.width, rules.dialect.quote);
    this.index = new StructuralIndex(rules.dialect);
    this.isSuspect.set(this.index.isStructural.map((isStructural, byte) => (isPadding(byte) ? 1 : isStructural)));
    if (rules.header) this.isSuspect[rules.header[0]] = this.isSuspect[BOM[0]] = 1;
  }

  /**
   * Fills `cells` with the whole records from `start` up to `end`, and gives the offset after the last of them.
   * `isLast` says that a record ends at `end`.
   */
  async scan(source: ByteSource, start: number, end: number, isLast: boolean): Promise<number> {
    const size = MARGIN + end - start;
    const bytes = this.reserve(size + SLACK);
    await readInto(source, start, bytes.subarray(MARGIN, size));
    this.cells.origin = start - MARGIN;
    this.position = MARGIN;
    this.isLast = isLast;
    this.end = isLast ? endLastLine(bytes, size) : lastLineStart(bytes, size);
    bytes[this.end] = 0;
    if (this.checksUtf8) this.isUtf8 &&= isUtf8(bytes.subarray(MARGIN, this.end));
    if (this.cells.kernel) this.readRowsByKernel(this.cells.kernel);
    else {
      const isIndexed = this.index.find(bytes, this.end);
      if (!isIndexed || !this.takeIndexAsBounds()) this.readRows(isIndexed);
    }
    return Math.min(end, this.cells.origin + this.position);
  }

  /** After the last use of `cells`. */
  close(): void {
    if (this.kernel) CSV_KERNELS.giveBack(this.kernel);
    this.kernel = undefined;
  }

  /** Makes room for a window's text. */
  private reserve(size: number): Uint8Array<ArrayBuffer> {
    const { cells, rules } = this;
    if (size >= MIN_KERNEL_BYTES && rules.dialect.separator.length === 1) this.kernel ??= takeCsvKernel(rules.header);
    cells.kernel = this.kernel && size <= this.kernel.bytes.length ? this.kernel : undefined;
    if (!cells.kernel && this.ownBytes.length < size) this.ownBytes = new Uint8Array(size);
    cells.bytes = cells.kernel?.bytes ?? this.ownBytes;
    return cells.bytes;
  }

  private readRowsByKernel({ wasm, bounds }: CsvKernel): void {
    const { cells, end } = this;
    const { dialect, header } = this.rules;
    const { separator, quote, escape: escaper, comment } = dialect;
    const stride = 2 * cells.width;
    const headerLength = header?.length ?? NO_BYTE;
    cells.use(bounds, stride, 0);
    while (this.position < end) {
      if (cells.kernel) {
        const { position } = this;
        const slot = wasm.readRows(
          position,
          end,
          cells.endSlot,
          stride,
          headerLength,
          separator[0],
          quote,
          escaper,
          comment,
        );
        cells.rows = slot / stride;
        this.position = wasm.position.value;
        if (this.position >= end) break;
      }
      // Short rows that are padded can outgrow the kernel's memory.
      cells.bounds = grow(cells.bounds, cells.endSlot + stride);
      if (cells.bounds !== bounds) cells.kernel = undefined;
      if (!this.readUnusualRecord()) break;
    }
  }

  /** The fastest way, for a window of whole rows that have no quotes and all end alike. */
  private takeIndexAsBounds(): boolean {
    const { cells, isSuspect, end } = this;
    const { bytes, width } = cells;
    const { edges, count, others } = this.index;
    // The gap between CR and LF counts as one more cell.
    const lineEndBytes = bytes[end - 1] === LF && bytes[end - 2] === CR ? 2 : 1;
    const lineEnd = bytes[end - lineEndBytes];
    const stride = 2 * (width - 1 + lineEndBytes);
    const rows = others / lineEndBytes;
    if (!Number.isInteger(rows) || rows * stride !== 2 * count || this.rules.dialect.separator.length > 1) return false;
    cells.use(edges, stride, rows);
    for (let slot = 0; slot < 2 * count; slot += stride) {
      const last = edges[slot + 2 * width - 1];
      if (bytes[last] !== lineEnd || (lineEndBytes === 2 && bytes[last + 1] !== LF)) return false;
      if (isSuspect[bytes[edges[slot]]] === 1 && this.needsCare(edges[slot], slot)) return false;
    }
    this.position = end;
    return true;
  }

  private readRows(isIndexed: boolean): void {
    const { cells } = this;
    const { edges } = this.index;
    cells.use(this.ownBounds, 2 * cells.width, 0);
    this.nextEdge = 1;
    while (this.position < this.end) {
      cells.bounds = this.ownBounds = grow(this.ownBounds, cells.endSlot + cells.stride);
      if (isIndexed && this.readPlainRows()) continue;
      if (!this.readUnusualRecord()) break;
      while (isIndexed && this.position < this.end && edges[this.nextEdge] < this.position) this.nextEdge += 2;
    }
  }

  /** Reads rows whose cells are bare or simply quoted. False at a record that is not such a row. */
  private readPlainRows(): boolean {
    const { cells, isSuspect, end } = this;
    const { edges } = this.index;
    const { bytes, bounds, quote } = cells;
    const { dialect } = this.rules;
    const separator = dialect.separator.length === 1 ? dialect.separator[0] : NO_BYTE;
    const { stride } = cells;
    let { position, nextEdge } = this;
    let rowSlot = cells.endSlot;
    rows: while (position < end && rowSlot + stride <= bounds.length) {
      const lastSlot = rowSlot + stride - 2;
      let start = position;
      let edge = nextEdge;
      let slot = rowSlot;
      let byte = 0;
      for (; ; slot += 2) {
        let stop = edges[edge];
        byte = bytes[stop];
        bounds[slot] = start;
        bounds[slot + 1] = stop;
        if (byte === quote) {
          if (stop !== start) break rows;
          do edge += 2;
          while (bytes[edges[edge]] === separator);
          stop = edges[edge];
          edge += 2;
          if (bytes[stop] !== quote || edges[edge] !== stop + 1) break rows;
          bounds[slot] = start + 1;
          bounds[slot + 1] = stop;
          byte = bytes[++stop];
        }
        start = stop + 1;
        edge += 2;
        if (byte !== separator || slot === lastSlot) break;
      }
      if (slot !== lastSlot || (byte !== LF && byte !== CR)) break;
      if (isSuspect[bytes[position]] === 1 && this.needsCare(position, rowSlot)) break;
      if (byte === CR && bytes[start] === LF) {
        start++;
        edge += 2;
      }
      position = start;
      nextEdge = edge;
      rowSlot += stride;
    }
    this.position = position;
    this.nextEdge = nextEdge;
    cells.rows = rowSlot / stride;
    return position >= end || rowSlot + stride > bounds.length;
  }

  private needsCare(position: number, slot: number): boolean {
    const { bytes, bounds, width } = this.cells;
    if (this.repeatsHeader(position)) return true;
    for (let s = slot; s < slot + 2 * width; s += 2) if (!isEmpty(bytes, bounds[s], bounds[s + 1])) return false;
    return true;
  }

  private repeatsHeader(position: number): boolean {
    const { header } = this.rules;
    const { bytes } = this.cells;
    if (!header) return false;
    // Files that were joined end to end keep their byte-order marks.
    const start = bytes[position] === BOM[0] && startsWith(bytes, position, BOM) ? position + BOM.length : position;
    return startsWith(bytes, start, header) && isLineEnd(bytes[start + header.length]);
  }

  /** False if the record goes on in the next window. */
  private readUnusualRecord(): boolean {
    const { cells, record, rules, position, end } = this;
    const isHeader = this.repeatsHeader(position);
    const isComment = cells.bytes[position] === rules.dialect.comment;
    const next = readRecord(cells.bytes, position, end, rules.dialect, record);
    if (next === OPEN_QUOTE && !this.isLast) return false;
    const found = record.length / 2;
    if (next === OPEN_QUOTE) throw new Fault(this.cells.origin + position, "open quote");
    if (isHeader) this.omit("header");
    else if (next === TEXT_AFTER_QUOTE) this.reject(new Fault(this.cells.origin + position, "text after quote"));
    else if (rules.width > 1 && found <= MAX_COLUMNS && this.isRecordEmpty()) {
      if (found > 1 && rules.keepsEmptyRows) this.addRow();
      else if (found > 1) this.omit("empty");
    } else if (found > rules.width || (found < rules.width && !rules.padsShortRows))
      this.reject(new Fault(this.cells.origin + position, { found, width: rules.width }));
    else if (!isComment) {
      if (swallowsRows(cells.bytes, position, next, rules.dialect, record)) this.omit("quoted");
      this.addRow();
    }
    this.position = next < 0 ? nextLine(cells.bytes, Math.max(position, record[record.length - 1]), end) : next;
    return true;
  }

  private isRecordEmpty(): boolean {
    const { record, cells } = this;
    for (let s = 0; s < record.length; s += 2) if (!isEmpty(cells.bytes, record[s], record[s + 1])) return false;
    return true;
  }

  private addRow(): void {
    const { record, cells } = this;
    const { stride } = cells;
    for (let s = 0; s < stride; s++) cells.bounds[cells.endSlot + s] = s < record.length ? record[s] : NULL_CELL;
    cells.rows++;
  }

  private reject(fault: Fault): void {
    if (!this.rules.dropsBrokenRows) throw fault;
    this.omit("broken");
  }

  private omit(kind: Omission): void {
    this.onOmission(kind, this.cells.origin + this.position);
  }
}

function isEmpty(bytes: Uint8Array, start: number, end: number): boolean {
  for (let i = start; i < end; i++) if (!isPadding(bytes[i])) return false;
  return true;
}

function endLastLine(bytes: Uint8Array, size: number): number {
  if (isLineEnd(bytes[size - 1])) return size;
  bytes[size] = LF;
  return size + 1;
}

function lastLineStart(bytes: Uint8Array, size: number): number {
  // A last CR may be half of a line end.
  let end = bytes[size - 1] === CR ? size - 1 : size;
  while (end > MARGIN && !isLineEnd(bytes[end - 1])) end--;
  return end;
}
