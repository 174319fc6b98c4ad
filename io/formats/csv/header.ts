/** Finds where a table starts among rows of text, and whether it has a header. */
import { uniqueNames } from "../../../core/names.ts";
import { utf8 } from "../../text/characters.ts";
import { DateReader } from "../../text/date-reader.ts";
import type { ReadOptions } from "../read-options.ts";
import { looksLikeNumber } from "./numbers.ts";
import { filledCells } from "./sample.ts";
import { isMissing } from "./words.ts";

type Row = readonly string[];
export type CellKind = "number" | "date" | "boolean" | "text" | "missing";

interface TableStart {
  /** The rows before the header, or before the data if there is no header. Empty rows count. */
  readonly titleRows: number;
  readonly hasHeader: boolean;
}

const MAX_TITLE_ROWS = 100;
/** How many rows show what kind of value a column holds. */
const TELLING_ROWS = 30;

/** Names for the columns. One that the header leaves blank is named for its position. */
export const columnNames = (header: Row): string[] => uniqueNames(header.map((name, c) => name || `column${c}`));

const dates = new DateReader();

export function cellKindOf(cell: string): CellKind {
  if (cell === "" || isMissing(cell)) return "missing";
  if (/^(true|false)$/i.test(cell)) return "boolean";
  if (!/\d/.test(cell)) return "text";
  if (/^\d+$/.test(cell) || looksLikeNumber(cell)) return "number";
  const bytes = utf8(cell);
  return dates.read(bytes, 0, bytes.length) === 0 ? "text" : "date";
}

/** The kind of most values in each column. */
export function columnKinds(rows: readonly Row[], width: number): CellKind[] {
  const telling = rows.filter((row) => row.length >= width && !isEmpty(row)).slice(0, TELLING_ROWS);
  return Array.from({ length: width }, (_, c) => {
    const kinds = telling.map((row) => cellKindOf(row[c])).filter((kind) => kind !== "missing");
    const isCommon = (kind: CellKind) => 2 * kinds.filter((other) => other === kind).length > kinds.length;
    return (["number", "date", "boolean"] as const).find(isCommon) ?? "text";
  });
}

export const isEmpty = (row: Row): boolean => row.every((cell) => cell === "");

/** The number of fields that most of the cells' rows have. A title or a footer has few cells. */
export function usualWidth(rows: readonly Row[]): number {
  const cells = new Map<number, number>();
  for (const row of rows)
    if (row.length > 1 && !isEmpty(row)) cells.set(row.length, (cells.get(row.length) ?? 0) + row.length);
  return [...cells].sort((a, b) => b[1] - a[1])[0]?.[0] ?? 1;
}

/** With `skip`, which the caller has applied, no title is looked for. */
export function findTable(rows: readonly Row[], { header, skip }: ReadOptions): TableStart {
  const first = rows.findIndex((row) => !isEmpty(row));
  if (first < 0) return { titleRows: rows.length, hasHeader: false };
  const titleRows = skip === undefined && header !== false ? afterTitle(rows, first) : first;
  return { titleRows, hasHeader: header ?? !isRecord(rows[titleRows], rows.slice(titleRows + 1)) };
}

/** Whether a row is data: it fits every column that the rows below show not to be text. */
function isRecord(row: Row, below: readonly Row[]): boolean {
  if (below.every(isEmpty))
    return (
      row.every((cell) => cellKindOf(cell) === "number") ||
      row.some((cell) => cellKindOf(cell) === "number" && !isYear(cell))
    );
  const kinds = columnKinds(below, row.length);
  const telling = [...row.keys()].filter((c) => kinds[c] !== "text" && cellKindOf(row[c]) !== "missing");
  return telling.length > 0 && telling.every((c) => cellKindOf(row[c]) === kinds[c]) && !isSeries(row);
}

export const isYear = (cell: string): boolean => /^(1[89]|2[01])\d\d$/.test(cell);

/** As in `country,2023,2024`, or in `,0,1,2`, which pandas writes for columns without names. */
function isSeries(row: Row): boolean {
  if (row.length > 1 && row.every((cell, c) => cell === (c === 0 ? "" : String(c - 1)))) return true;
  const years = row.filter((cell) => cellKindOf(cell) === "number");
  const steps = years.slice(1).map((year, i) => Number(year) - Number(years[i]));
  return years.length > 1 && years.every(isYear) && steps.every((step) => step * steps[0] > 0 && Math.abs(step) <= 25);
}

/** The row where the table starts. Rows are taken for a title only on good evidence, since they are then left out. */
function afterTitle(rows: readonly Row[], first: number): number {
  const width = usualWidth(rows);
  if (width === 1) return afterTitleOfOneColumn(rows, first);
  const belowDetails = width === 2 ? afterDetails(rows, first) : undefined;
  if (belowDetails !== undefined) return belowDetails;
  const filled = rows.slice(0, MAX_TITLE_ROWS).map((row) => filledCells(row).length);
  const hasWidth = (r: number) => spansTable(rows[r], width) && filled[r] > (width > 2 ? 1 : 0);
  const isNames = (r: number) => hasWidth(r) && namesColumns(rows[r], rows.slice(r + 1));
  // A header from pandas or R leaves the index without a name.
  const unnamed = rows[first][0] === "" ? 1 : 0;
  if (filled[first] + unnamed >= width && isNames(first)) return first;

  const fullestFirst = [...filled.keys()].filter((r) => r >= first).sort((a, b) => filled[b] - filled[a]);
  const header = fullestFirst.find(isNames);
  if (header !== undefined && header > first && standsOut(rows, first, header, width)) return header;
  const data = filled.findIndex((count) => count > 1);
  const isTitled = data > first && rows[first].length === 1 && width > 2 && hasWidth(data);
  return isTitled && isRecord(rows[data], rows.slice(data + 1)) ? data : first;
}

const MAX_DETAIL_ROWS = 20;

/** Lines such as `Owner,Ops` are as wide as a table of two columns, so only what they hold tells them from it. */
function afterDetails(rows: readonly Row[], first: number): number | undefined {
  const isNames = (row: Row) => row.length === 2 && row.every((cell) => cellKindOf(cell) === "text");
  const isLabelled = ([label]: Row) => /[:：]$/.test(label);
  for (let r = first + 1; r < Math.min(rows.length - 1, first + MAX_DETAIL_ROWS); r++) {
    if (!isNames(rows[r]) || isLabelled(rows[r]) || isEmpty(rows[r + 1])) continue;
    const above = rows.slice(first, r).filter((row) => !isEmpty(row));
    const pairs = above.filter((row) => filledCells(row).length > 1);
    if (pairs.length === 0) continue;
    if (above.some((row) => row.join() === rows[r].join())) return undefined;
    if (pairs.some(([label]) => cellKindOf(label) !== "text")) return undefined;
    if (pairs.every(isLabelled) && !rows.slice(r).some(isLabelled)) return r;

    const kinds = columnKinds(rows.slice(r + 1), 2);
    const fits = (row: Row) => kinds.every((kind, c) => [kind, "missing"].includes(cellKindOf(row[c] ?? "")));
    const headsValues = kinds.some((kind) => kind !== "text") && fits(rows[r + 1]);
    // Rows like those below are data, with a word among them. One alone may be a count of pages.
    const alike = pairs.filter((row) => fits(row) && !isYear(row[1])).length;
    const startsWithValue = !isNames(pairs[0]) && !fits(pairs[0]);
    if (
      isEmpty(rows[r - 1]) ? (headsValues ? alike < 2 : startsWithValue) : headsValues && startsWithValue && alike === 0
    )
      return r;
  }
  return undefined;
}

/** With one column, a title shows only by the blank line below it, and by a name above values. */
function afterTitleOfOneColumn(rows: readonly Row[], first: number): number {
  const next = rows.findIndex((row, r) => r > first && !isEmpty(row));
  if (next <= first + 1 || cellKindOf(rows[next][0]) !== "text") return first;
  return columnKinds(rows.slice(next + 1), 1)[0] === "text" ? first : next;
}

/** A separator at the end of a line adds a field to the header alone, or to the rows alone. */
const spansTable = (row: Row, width: number): boolean => row.length >= width - 1 && isEmpty(row.slice(width));

function namesColumns(row: Row, below: readonly Row[]): boolean {
  const values = [...row.keys()].filter((c) => row[c] !== "" && cellKindOf(row[c]) !== "text");
  if (values.length === 0 || isSeries(row)) return true;
  // As in `country,1/22/20,1/23/20`.
  if (!values.every((c) => cellKindOf(row[c]) === "date") || values.length < 2) return false;
  const kinds = columnKinds(below.slice(0, 3), row.length);
  return values.every((c) => kinds[c] === "number");
}

/** Whether the rows from `first` up to `header` are plainly no part of the table. */
function standsOut(rows: readonly Row[], first: number, header: number, width: number): boolean {
  const [above, names, below] = [rows.slice(first, header), rows[header], rows.slice(header + 1)];
  const most = Math.max(...above.map((row) => (row[0]?.startsWith("#") ? 1 : filledCells(row).length)));
  const isSparser = most < filledCells(names).length;
  const isSetApart = isEmpty(rows[header - 1]) && !isEmpty(rows[header + 1] ?? ["end"]);
  const headsValues = columnKinds(below, names.length).some((kind, c) => kind !== "text" && names[c] !== "");
  if (headsValues) return isSparser || isSetApart;
  return isSparser && (isSetApart || (most === 1 && width > 2 && names.length === width));
}
