import type { ResultColumn } from "pairql";

/** In characters, as all widths here: the grid's font has a fixed width. */
export const MAX_TEXT_WIDTH = 48;
const MAX_TYPE_WIDTH = 14;
const PADDING = 4;

/** A row's exact text. */
export type Row = readonly (string | null)[];

/** The columns from `first` up to `end`. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

/** The widths of a grid's columns. They only grow, so that nothing jitters and no number is cut short. */
export class ColumnWidths {
  readonly #rowNumbers: number;
  readonly #widths: number[];

  constructor(columns: readonly ResultColumn[], numRows: number) {
    this.#rowNumbers = padded(numRows.toLocaleString("en").length);
    this.#widths = columns.map(({ name, type }) => padded(name.length + Math.min(type.length, MAX_TYPE_WIDTH)));
  }

  get total(): number {
    return this.#rowNumbers + sum(this.#widths);
  }

  fit(rows: readonly Row[]): void {
    for (const row of rows)
      for (const [c, text] of row.entries()) this.#widths[c] = Math.max(this.#widths[c], padded(text?.length ?? 0));
  }

  /** The columns that lie at least partly between two distances from the left edge. */
  between(left: number, right: number): Span {
    let [first, end, edge] = [0, 0, this.#rowNumbers];
    while (end < this.#widths.length && edge < right) {
      edge += this.#widths[end++];
      if (edge < left) first = end;
    }
    return { first, end };
  }

  /** CSS tracks for the row numbers, for a gap in place of the columns before the span, and for those in it. */
  tracks({ first, end }: Span): string {
    const widths = [this.#rowNumbers, sum(this.#widths.slice(0, first)), ...this.#widths.slice(first, end)];
    return widths.map((width) => `${width}ch`).join(" ");
  }
}

const padded = (width: number): number => Math.min(width, MAX_TEXT_WIDTH) + PADDING;
const sum = (widths: readonly number[]): number => widths.reduce((total, width) => total + width, 0);
