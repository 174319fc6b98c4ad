import type { Result, ResultColumn } from "pairql";
import { element, placeholder } from "../dom.ts";
import { isNumeric } from "../format.ts";
import type { View } from "../tabs.ts";
import { ROW_HEIGHT, RowScroller } from "./scroller.ts";

/** Widths are in characters of the grid's fixed-width font. */
const MAX_COLUMN_WIDTH = 48;
const CELL_PADDING = 4;
const MAX_CELL_TEXT = 2000;

type Row = readonly (string | null)[];

/** Draws a result as a table. Only the rows in view are ever turned into text. */
export const drawGrid: View = (panel, { result }, signal) => {
  if (result.kind === "command") panel.replaceChildren(placeholder("This statement gives no rows."));
  else if (result.kind === "explain") panel.replaceChildren(element("pre", {}, result.toText().join("\n")));
  else panel.replaceChildren(gridOf(result, signal));
};

function gridOf(result: Result, signal: AbortSignal): HTMLElement {
  const { columns, numRows } = result;
  const body = element("div", { role: "rowgroup" });
  const table = element("div", { role: "table", "aria-rowcount": String(numRows + 1) }, headerOf(columns), body);
  const track = element("div", { class: "track" }, table);
  const viewport = element("div", { class: "grid", tabindex: "0", role: "region", "aria-label": "Rows" }, track);
  viewport.style.setProperty("--row-height", `${ROW_HEIGHT}px`);

  const numberWidth = numRows.toLocaleString("en").length;
  const numeric = columns.map(isNumeric);
  let widths = columns.map(({ name, type }) => name.length + Math.min(type.length, 12));
  const showRows = (start: number, end: number): void => {
    const rows = result.slice(start, end).toText();
    // Columns only widen, so that they do not jitter and no number is cut short.
    widths = widths.map((width, c) => Math.max(width, ...rows.map((row) => row[c]?.length ?? 0)));
    const tracks = [numberWidth, ...widths].map((width) => `${Math.min(width, MAX_COLUMN_WIDTH) + CELL_PADDING}ch`);
    table.style.setProperty("--columns", tracks.join(" "));
    body.replaceChildren(...rows.map((row, i) => rowOf(row, start + i + 1, numeric)));
  };
  new RowScroller({ viewport, track }, numRows, showRows, signal);
  return viewport;
}

function headerOf(columns: readonly ResultColumn[]): HTMLElement {
  const header = element("div", { role: "row", "aria-rowindex": "1", class: "header" });
  header.append(element("div", { role: "columnheader", class: "row-number" }, "#"));
  for (const column of columns) {
    const { name, type } = column;
    const attributes = { role: "columnheader", title: `${name} ${type}`, class: isNumeric(column) ? "number" : "" };
    header.append(element("div", attributes, name, element("small", {}, type)));
  }
  return header;
}

function rowOf(row: Row, number: number, numeric: readonly boolean[]): HTMLElement {
  return element(
    "div",
    { role: "row", "aria-rowindex": String(number + 1) },
    element("div", { role: "rowheader", class: "row-number" }, number.toLocaleString("en")),
    ...row.map((text, c) => cellOf(text, numeric[c])),
  );
}

function cellOf(text: string | null, isNumber: boolean): HTMLElement {
  const shown = text !== null && text.length > MAX_CELL_TEXT ? `${text.slice(0, MAX_CELL_TEXT)}…` : text;
  const cell = element("div", { role: "cell" }, shown ?? "NULL");
  cell.classList.toggle("number", isNumber);
  cell.classList.toggle("null", shown === null);
  if (shown !== null && (shown.length > MAX_COLUMN_WIDTH || /[^ -~]/.test(shown))) cell.title = shown;
  return cell;
}
