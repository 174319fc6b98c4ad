import { uniqueNames } from "../../core/names.ts";
import { isNumeric, isTemporal, type SqlType } from "../../core/types.ts";
import { looksLikeDate } from "../files/dates.ts";
import { looksLikeBoolean } from "./column.ts";
import { looksLikeNumber } from "./numbers.ts";

/** Names for the columns. One that the header leaves blank is named for its position. */
export const columnNames = (header: readonly string[]): string[] =>
  uniqueNames(header.map((name, c) => name || `column${c}`));

/** A spreadsheet pads a title with separators to the table's width. */
export const isTitle = (cells: readonly string[]): boolean =>
  cells.length > 2 && cells.slice(1).every((cell) => cell === "");

/** Whether the first line is a record: it fits every column that the other lines show not to be text. */
export function isRecord(cells: readonly string[], types: readonly SqlType[], rows: number): boolean {
  if (rows === 0) return cells.every(looksLikeNumber);
  const telling = types.flatMap((type, c) => (type.kind === "VARCHAR" || cells[c] === "" ? [] : [c]));
  return (
    telling.length > 0 && telling.every((c) => fits(cells[c], types[c])) && !areYears(telling.map((c) => cells[c]))
  );
}

function fits(cell: string, type: SqlType): boolean {
  if (isNumeric(type)) return looksLikeNumber(cell);
  return isTemporal(type) ? looksLikeDate(cell) : looksLikeBoolean(cell);
}

/** As in `country,2023,2024`. */
function areYears(cells: readonly string[]): boolean {
  return cells.length > 1 && new Set(cells).size === cells.length && cells.every((cell) => /^(19|20)\d\d$/.test(cell));
}
