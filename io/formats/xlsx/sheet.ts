/** Reads a sheet's cells into columns: numbers in full, dates as in ISO 8601, and formulas as their stored results. */
import { PairqlError } from "../../../core/errors.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { SheetColumn } from "./column.ts";
import { spellDays } from "./numbers.ts";
import { RichText, unescapeOffice } from "./rich-text.ts";
import type { Workbook } from "./workbook.ts";
import { type Attributes, isTrue, type Visitor } from "./xml.ts";
import { damagedWorkbook } from "./zip.ts";

const [MAX_ROWS, MAX_COLUMNS] = [2 ** 24, 2 ** 14];

/** Rows and columns count from 0, and the last ones are included. */
export interface Area {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

const columnOf = (letters: string): number => {
  let column = 0;
  for (let i = 0; letters.charCodeAt(i) > 64; i++) column = 26 * column + (letters.charCodeAt(i) & 31);
  return column - 1;
};

export const lettersOf = (column: number): string =>
  (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

/** As in `B2:D10`, `B2:D` or `B:D`. Without a range, the whole sheet. */
export function parseRange(range: string | undefined): Area {
  const area = range === undefined ? { top: 0, left: 0, bottom: Infinity, right: Infinity } : areaOf(range);
  if (area) return area;
  throw new PairqlError("TYPE", `the option "range" must be like 'B2:D10', 'B2:D' or 'B:D'`);
}

function areaOf(range: string): Area | undefined {
  const [, left = "", top, right = "", bottom] =
    /^([a-z]{1,3})(\d*):([a-z]{1,3})(\d*)$/i.exec(range.replaceAll("$", "")) ?? [];
  const area = {
    top: Number(top || 1) - 1,
    left: columnOf(left),
    bottom: Number(bottom || Infinity) - 1,
    right: columnOf(right),
  };
  return area.top >= 0 && area.left >= 0 && area.top <= area.bottom && area.left <= area.right ? area : undefined;
}

/** The cells within an area. Rows and columns without a value there are left out. */
export interface Sheet {
  readonly top: number;
  /** The numbers of the rows, in order. */
  readonly rows: Int32Array;
  readonly columns: readonly SheetColumn[];
}

/** Some cells, of which a message names the first. */
export interface CellCount {
  count: number;
  first: string;
}

export class SheetReader implements Visitor {
  readonly errors: CellCount = { count: 0, first: "" };
  readonly missingResults: CellCount = { count: 0, first: "" };
  readonly zeroResults: CellCount = { count: 0, first: "" };
  formulas = 0;
  hasFractions = false;
  /** By their number. They hold the cells above the area too, which may be merged down into it. */
  private readonly columns: SheetColumn[] = [];
  private readonly usedColumns = new Set<SheetColumn>();
  /** 1 for each row that has a value. */
  private isFilled = new Uint8Array(0);
  private row = -1;
  private column = -1;
  private cell: Attributes = {};
  private value: string | undefined;
  private isInValue = false;
  private isFormula = false;
  private readonly inline = new RichText();
  private readonly workbook: Workbook;
  private readonly area: Area;
  private readonly decimalSeparator: string;

  constructor(workbook: Workbook, area: Area, decimalSeparator: string) {
    this.workbook = workbook;
    this.area = area;
    this.decimalSeparator = decimalSeparator;
  }

  finish(): Sheet {
    const rows: number[] = [];
    for (let row = this.isFilled.indexOf(1); row >= 0; row = this.isFilled.indexOf(1, row + 1)) rows.push(row);
    const columns = this.columns.filter((column) => this.usedColumns.has(column));
    return { top: this.area.top, rows: Int32Array.from(rows), columns };
  }

  open(element: string, read: () => Attributes): void {
    if (element === "c") {
      this.cell = read();
      this.column = this.cell.r ? columnOf(this.cell.r) : this.column + 1;
      this.value = undefined;
      this.isFormula = false;
    } else if (element === "v") {
      this.isInValue = true;
      this.value = "";
    } else if (element === "row") {
      this.row = Number(read().r ?? this.row + 2) - 1;
      this.column = -1;
    } else if (element === "f") this.isFormula = true;
    else if (element === "mergeCell") {
      const merged = areaOf(read().ref ?? "");
      if (merged && merged.bottom > merged.top) this.columns[merged.left]?.merges.push(merged);
    } else this.inline.open(element);
  }

  text(text: string): void {
    if (this.isInValue) this.value += text;
    else this.inline.add(text);
  }

  close(element: string): void {
    if (element === "v") this.isInValue = false;
    else if (element === "c") this.endCell();
    else this.inline.close(element);
  }

  private endCell(): void {
    const { row, column, area } = this;
    if (!(Number.isInteger(row) && row >= 0 && row < MAX_ROWS && column >= 0 && column < MAX_COLUMNS))
      throw damagedWorkbook("a cell lies outside its sheet");
    const inline = this.inline.take();
    if (row > area.bottom || column < area.left || column > area.right) return;
    if (this.isFormula && row >= area.top) this.noteFormula();
    const text = this.value ? this.spell(this.value) : inline;
    if (!/\S/.test(text)) return;
    this.columns[column] ??= new SheetColumn(column);
    const cells = this.columns[column];
    const { t: type = "n" } = this.cell;
    if (type === "s" && this.value) cells.setShared(row, Number(this.value), text);
    else cells.set(row, text, !this.value || !"nbd".includes(type));
    if (row < area.top) return;
    this.usedColumns.add(cells);
    this.isFilled = grow(this.isFilled, row + 1);
    this.isFilled[row] = 1;
  }

  private noteFormula(): void {
    const { value, cell } = this;
    this.formulas++;
    if (value === "0") this.count(this.zeroResults);
    else if (!value && cell.t !== "inlineStr" && !(value === "" && cell.t === "str")) this.count(this.missingResults);
  }

  private spell(value: string): string {
    switch (this.cell.t ?? "n") {
      case "n":
        return this.spellNumber(value.trim());
      case "s": {
        const text = this.workbook.strings[Number(value)];
        if (text === undefined) throw damagedWorkbook(`the text of cell ${this.address()} is missing`);
        return text;
      }
      case "b":
        return String(isTrue(value));
      case "e":
        this.count(this.errors, ` with ${value}`);
        return "";
      case "d":
        return this.kind() === "date" ? value.replace(/T00:00:00(\.0+)?Z?$/, "") : value;
      default:
        return unescapeOffice(value);
    }
  }

  private spellNumber(stored: string): string {
    const number = Number(stored);
    if (stored === "" || !Number.isFinite(number)) return stored;
    const kind = this.kind();
    const date = kind === "number" ? undefined : spellDays(number, kind, this.workbook.countsFrom1904);
    if (date !== undefined) return date;
    // Excel stores 1.1 as 1.1000000000000001, but other writers store long integers exactly.
    const text = /^-?[1-9]\d*$/.test(stored) ? stored : String(number);
    this.hasFractions ||= this.row >= this.area.top && text.includes(".");
    return text.replace(".", this.decimalSeparator);
  }

  private kind() {
    return this.workbook.kinds[Number(this.cell.s ?? 0)] ?? "number";
  }

  private count(cells: CellCount, detail = ""): void {
    if (this.row >= this.area.top && cells.count++ === 0) cells.first = this.address() + detail;
  }

  private address(): string {
    return `${lettersOf(this.column)}${this.row + 1}`;
  }
}
