import type { Result, ResultColumn } from "pairql";
import { element, placeholder } from "../dom.ts";
import { isNumeric } from "../format.ts";
import type { View } from "../tabs.ts";
import { ROW_HEIGHT, RowScroller } from "./scroller.ts";
import { ColumnWidths, MAX_TEXT_WIDTH, type Row } from "./widths.ts";

const MAX_CELL_TEXT = 2000;

/** Draws a result as a table. Only the rows in view are turned into text, and only the cells near the view are drawn. */
export const drawGrid: View = (panel, { result }, signal) => {
  if (result.kind === "command") panel.replaceChildren(placeholder("This statement gives no rows."));
  else if (result.kind === "explain") panel.replaceChildren(element("pre", {}, result.toText().join("\n")));
  else panel.replaceChildren(gridOf(result, signal));
};

function gridOf(result: Result, signal: AbortSignal): HTMLElement {
  const { columns, numRows } = result;
  const counts = { "aria-rowcount": String(numRows + 1), "aria-colcount": String(columns.length + 1) };
  const table = element("div", { role: "table", ...counts });
  const track = element("div", { class: "track" }, table);
  const viewport = element("div", { class: "grid", tabindex: "0", role: "region", "aria-label": "Rows" }, track);
  viewport.style.setProperty("--row-height", `${ROW_HEIGHT}px`);
  const widths = new ColumnWidths(columns, numRows);

  const show = (start: number, stop: number): void => {
    const rows = result.slice(start, stop).toText();
    widths.fit(rows);
    table.style.minWidth = `${widths.total}ch`;
    const characterWidth = table.offsetWidth / widths.total;
    const [left, page] = [viewport.scrollLeft / characterWidth, viewport.clientWidth / characterWidth];
    const { first, end } = widths.between(left - page, left + 2 * page);
    const shown = columns.slice(first, end);
    const cellsOf = (row: Row): HTMLElement[] => shown.map((column, c) => cellOf(row[first + c], column));
    table.style.setProperty("--columns", widths.tracks({ first, end }));
    table.replaceChildren(
      rowOf(0, first, shown.map(headingOf)),
      ...rows.map((row, r) => rowOf(start + r + 1, first, cellsOf(row))),
    );
  };
  new RowScroller({ viewport, track }, numRows, show, signal);
  return viewport;
}

/** Row 0 is the header. */
function rowOf(number: number, firstColumn: number, cells: readonly HTMLElement[]): HTMLElement {
  const [role, text] = number === 0 ? ["columnheader", "#"] : ["rowheader", number.toLocaleString("en")];
  for (const [c, cell] of cells.entries()) cell.ariaColIndex = String(firstColumn + c + 2);
  const rowNumber = element("div", { role, class: "row-number" }, text);
  return element("div", { role: "row", "aria-rowindex": String(number + 1) }, rowNumber, ...cells);
}

function headingOf(column: ResultColumn): HTMLElement {
  const { name, type } = column;
  const heading = element("div", { role: "columnheader", title: `${name} ${type}` }, name, element("small", {}, type));
  heading.classList.toggle("number", isNumeric(column));
  return heading;
}

function cellOf(text: string | null, column: ResultColumn): HTMLElement {
  const shown = text !== null && text.length > MAX_CELL_TEXT ? `${text.slice(0, MAX_CELL_TEXT)}…` : text;
  const cell = element("div", { role: "cell" }, shown ?? "NULL");
  cell.classList.toggle("number", isNumeric(column));
  cell.classList.toggle("null", shown === null);
  // Wide characters and line breaks may not fit either.
  if (shown !== null && (shown.length > MAX_TEXT_WIDTH || /[^ -~]/.test(shown))) cell.title = shown;
  return cell;
}
