import type { Result, ResultColumn } from "pairql";
import { element, notice, placeholder } from "../dom.ts";
import { isNumeric, messageOf } from "../format.ts";
import type { View } from "../tabs.ts";
import { nextSort, rowOrder, type Sort } from "./order.ts";
import { ROW_HEIGHT, RowScroller } from "./scroller.ts";
import { ColumnWidths, type Row } from "./widths.ts";

const MAX_CELL_TEXT = 2000;
/** As in page.css. */
const PHONE = matchMedia("(max-width: 760px)");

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
  const ruler = element("div", { class: "ruler" });
  const track = element("div", { class: "track" }, table, ruler);
  const viewport = element("div", { class: "grid", tabindex: "0", role: "region", "aria-label": "Rows" }, track);
  viewport.style.setProperty("--row-height", `${ROW_HEIGHT}px`);
  const widths = new ColumnWidths(columns, numRows);

  let sorted: { readonly sort: Sort; readonly order: Int32Array } | undefined;
  let wanted: Sort | undefined;

  const sortBy = async (column: number): Promise<void> => {
    const sort = nextSort(wanted, column);
    wanted = sort;
    try {
      const order = sort && numRows > 0 ? await rowOrder(result, sort, signal) : undefined;
      if (wanted !== sort) return;
      sorted = sort && order && { sort, order };
      scroller.toTop();
    } catch (error) {
      if (!signal.aborted) viewport.before(notice("error", `Could not sort. ${messageOf(error)}`));
    }
  };

  const show = (start: number, stop: number): void => {
    const rows = sorted
      ? Array.from(sorted.order.subarray(start, stop), (row) => result.slice(row, row + 1).toText()[0])
      : result.slice(start, stop).toText();
    const characterWidth = ruler.offsetWidth / 100;
    const [left, page] = [viewport.scrollLeft / characterWidth, viewport.clientWidth / characterWidth];
    widths.fit(rows, PHONE.matches ? page : undefined);
    table.style.minWidth = `${widths.total}ch`;
    const { first, end } = widths.between(left - page, left + 2 * page);
    const shown = columns.slice(first, end);
    const cellsOf = (row: Row): HTMLElement[] =>
      shown.map((column, c) => cellOf(row[first + c], column, widths.charactersIn(first + c)));
    table.style.setProperty("--columns", widths.tracks({ first, end }));
    const headings = shown.map((column, c) =>
      headingOf(column, sorted?.sort.column === first + c ? sorted.sort : undefined, () => sortBy(first + c)),
    );
    const focused = table.querySelector(":focus")?.parentElement?.ariaColIndex;
    table.replaceChildren(
      rowOf(0, first, headings),
      ...rows.map((row, r) => rowOf(start + r + 1, first, cellsOf(row))),
    );
    table.querySelector<HTMLElement>(`[aria-colindex="${focused}"] button`)?.focus({ preventScroll: true });
  };
  const scroller = new RowScroller({ viewport, track }, numRows, show, signal);
  return viewport;
}

/** Row 0 is the header. */
function rowOf(number: number, firstColumn: number, cells: readonly HTMLElement[]): HTMLElement {
  const [role, text] = number === 0 ? ["columnheader", "#"] : ["rowheader", number.toLocaleString("en")];
  for (const [c, cell] of cells.entries()) cell.ariaColIndex = String(firstColumn + c + 2);
  const rowNumber = element("div", { role, class: "row-number" }, text);
  return element("div", { role: "row", "aria-rowindex": String(number + 1) }, rowNumber, ...cells);
}

function headingOf(column: ResultColumn, sort: Sort | undefined, onClick: () => void): HTMLElement {
  const { name, type } = column;
  const label = element("button", { type: "button" }, name, element("small", {}, type));
  const heading = element("div", { role: "columnheader", title: `${name} ${type}` }, label);
  heading.addEventListener("click", onClick);
  heading.ariaSort = sort?.direction ?? null;
  heading.classList.toggle("number", isNumeric(column));
  return heading;
}

function cellOf(text: string | null, column: ResultColumn, width: number): HTMLElement {
  const shown = text !== null && text.length > MAX_CELL_TEXT ? `${text.slice(0, MAX_CELL_TEXT)}…` : text;
  const cell = element("div", { role: "cell" }, shown ?? "NULL");
  cell.classList.toggle("number", isNumeric(column));
  cell.classList.toggle("null", shown === null);
  // Wide characters and line breaks may not fit either.
  if (shown !== null && (shown.length > width || /[^ -~]/.test(shown))) cell.title = shown;
  return cell;
}
