import type { ResultColumn } from "pairql";

/** In characters, as all widths here: the grid's font has a fixed width. */
const MAX_TEXT_WIDTH = 48;
const MIN_TEXT_WIDTH = 12;
const MAX_TYPE_WIDTH = 14;
const PADDING = 4;
const PHONE_PADDING = 2;
const SORT_MARK = 1;

/** A row's exact text. */
export type Row = readonly (string | null)[];

/** The columns from `first` up to `end`. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

/** The widths of a grid's columns. Those of numbers only grow, so that nothing jitters and no number is cut short. */
export class ColumnWidths {
  readonly #columns: readonly ResultColumn[];
  readonly #digits: number;
  /** Of each column's longest text so far. */
  readonly #lengths: number[];
  #padding = PADDING;
  #widths: number[] = [];

  constructor(columns: readonly ResultColumn[], numRows: number) {
    this.#columns = columns;
    this.#digits = numRows.toLocaleString("en").length;
    this.#lengths = columns.map(({ name }) => name.length + SORT_MARK);
  }

  get #rowNumbers(): number {
    return this.#digits + this.#padding;
  }

  get total(): number {
    return this.#rowNumbers + sum(this.#widths);
  }

  charactersIn(column: number): number {
    return this.#widths[column] - this.#padding;
  }

  /** On a phone, headers show no type, and long text gives way so that all fits the screen's width if it can. */
  fit(rows: readonly Row[], phoneWidth?: number): void {
    for (const row of rows)
      for (const [c, text] of row.entries()) this.#lengths[c] = Math.max(this.#lengths[c], text?.length ?? 0);
    this.#padding = phoneWidth === undefined ? PADDING : PHONE_PADDING;
    const widthsWithin = (mostText: number) =>
      this.#columns.map(({ name, type }, c) => {
        const heading = phoneWidth === undefined ? name.length + SORT_MARK + Math.min(type.length, MAX_TYPE_WIDTH) : 0;
        const most = type === "VARCHAR" ? mostText : MAX_TEXT_WIDTH;
        return Math.min(Math.max(heading, this.#lengths[c]), most) + this.#padding;
      });
    for (let most = MAX_TEXT_WIDTH; most >= MIN_TEXT_WIDTH; most--) {
      this.#widths = widthsWithin(most);
      if (this.total <= (phoneWidth ?? Infinity)) break;
    }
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

const sum = (widths: readonly number[]): number => widths.reduce((total, width) => total + width, 0);
