import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { isPadding } from "../../text/characters.ts";
import type { CsvKernel } from "./kernel.ts";
import { startsWith } from "./record.ts";

/** Zeros before a window's text, so that every cell has a byte before it. */
export const MARGIN = 4;
/** The start and end of a cell that is NULL, and not merely empty. It lies in the margin. */
export const NULL_CELL = 1;

/** The rows of one window. A cell is named by its slot in `bounds`: `row * stride + 2 * column`. */
export class CsvCells {
  readonly width: number;
  /** Slots per row. */
  stride = 0;
  readonly quote: number;
  rows = 0;
  /** The file offset of byte 0. */
  origin = 0;
  bytes = new Uint8Array(0);
  /** The start and the end of each cell, inside any quotes. */
  bounds: Int32Array = new Int32Array(0);
  /** Set while the bytes and the bounds lie in its memory. */
  kernel: CsvKernel | undefined;

  constructor(width: number, quote: number) {
    this.width = width;
    this.quote = quote;
  }

  /** The slot after the last row's. */
  get endSlot(): number {
    return this.stride * this.rows;
  }

  use(bounds: Int32Array, stride: number, rows: number): void {
    this.bounds = bounds;
    this.stride = stride;
    this.rows = rows;
  }

  offsetOfRow(row: number): number {
    const slots = this.bounds.subarray(row * this.stride, (row + 1) * this.stride);
    return this.origin + (slots.find((bound) => bound !== NULL_CELL) ?? MARGIN);
  }

  isQuoted(slot: number): boolean {
    return this.bytes[this.bounds[slot] - 1] === this.quote;
  }

  /** Narrows a cell's bounds to leave out its padding. */
  trim(slot: number): void {
    const { bytes, bounds } = this;
    let start = bounds[slot];
    let end = bounds[slot + 1];
    while (start < end && isPadding(bytes[end - 1])) end--;
    while (start < end && isPadding(bytes[start])) start++;
    bounds[slot] = start;
    bounds[slot + 1] = end;
  }

  /** Trims a cell and those below it. */
  trimFrom(first: number): void {
    const { stride, endSlot } = this;
    for (let slot = first; slot < endSlot; slot += stride) this.trim(slot);
  }

  text(slot: number): string {
    return decodeText(this.bytes, this.bounds[slot], this.bounds[slot + 1]);
  }

  holds(slot: number, word: Uint8Array): boolean {
    const start = this.bounds[slot];
    return this.bounds[slot + 1] - start === word.length && startsWith(this.bytes, start, word);
  }

  /** Makes NULL of a column's cells that hold one of the words. With `onlyBare`, quotes protect a cell. */
  nullify(column: number, words: readonly Uint8Array[], onlyBare = false): void {
    const { stride, endSlot } = this;
    for (let slot = 2 * column; slot < endSlot; slot += stride) {
      if (!this.isQuoted(slot)) this.trim(slot);
      else if (onlyBare) continue;
      for (const word of words) if (this.holds(slot, word)) this.bounds.fill(NULL_CELL, slot, slot + 2);
    }
  }
}
