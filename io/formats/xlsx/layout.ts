/** Finds where a sheet's table lies, by the rules for CSV. A record's offset is the number of its row. */
import { PairqlError } from "../../../core/errors.ts";
import type { YieldPoint } from "../../../core/steps.ts";
import { BATCH_ROWS } from "../../../runtime/vector/vector.ts";
import { footerOf, type Line } from "../csv/footer.ts";
import { cellKindOf, columnKinds } from "../csv/header.ts";
import { findHeading } from "../csv/layout.ts";
import { cellsOf, filledCells, type TextRecord } from "../csv/sample.ts";
import { isSubtotalLabel, MAX_LABEL_BYTES } from "../csv/subtotals.ts";
import { aboutRecord, KEPT_TOTAL, omissionWarning, warningsOn } from "../csv/warnings.ts";
import type { ReadOptions } from "../read-options.ts";
import { fillMerges } from "./merges.ts";
import type { Sheet } from "./sheet.ts";

const SAMPLE_ROWS = 200;
const SAMPLE_CELLS = 2 ** 20;

/** What messages call a row. As `skip` does, they count from the top of the range. */
export const lineIn = ({ top }: Sheet, row: number): number => row - top + 1;

function lineOfRow({ columns }: Sheet, row: number): Line {
  const cells = columns.map((column) => column.text(row));
  return { cells, offset: row, next: row + 1, text: filledCells(cells).join(), isWhole: true };
}

/** These rows, which may run backwards, with an empty one for each gap. */
function* linesOf(sheet: Sheet, rows: Int32Array): Generator<Line> {
  for (const [i, row] of rows.entries()) {
    if (i > 0 && Math.abs(row - rows[i - 1]) > 1) yield lineOfRow(sheet, (row + rows[i - 1]) >> 1);
    yield lineOfRow(sheet, row);
  }
}

/** `rows` are those of the data, without a last one that may be a total. */
export async function findSheetLayout(sheet: Sheet, options: ReadOptions, pause: YieldPoint) {
  const width = sheet.columns.length;
  if (options.columns && options.columns.length !== width)
    throw new PairqlError("IO", `the sheet has ${width} columns, but "columns" names ${options.columns.length}`);
  const rowsFrom = (first: number) => sheet.rows.filter((row) => row >= first);
  const sampled = rowsFrom(sheet.top + (options.skip ?? 0)).subarray(0, Math.min(SAMPLE_ROWS, SAMPLE_CELLS / width));
  const { title, top, header, units, records, start } = findHeading([...linesOf(sheet, sampled)], options);
  if (!top && !options.columns) throw new PairqlError("IO", "there are no values below the rows that skip leaves out");
  const ofMerges = fillMerges(sheet, header ? start : 0, options.fill_merged);

  const below = rowsFrom(start).reverse();
  const last = below.length > 0 ? below[0] + 1 : start;
  const { end, total, notes } = await footerOf(linesOf(sheet, below), start, last, width, options);
  const stop = total?.offset ?? end;
  const data = records.filter(({ offset }) => offset < stop);
  const kinds = columnKinds(cellsOf(data), width);
  const lineAt = (row: number) => lineIn(sheet, row);
  const warnings = await warningsOn(lineAt, { title, header, units, data, notes, kinds, hasRowNames: false }, options);

  // In a table of one column, an empty row is NULL.
  const all =
    width === 1
      ? Int32Array.from({ length: stop > start ? stop - start : 0 }, (_, i) => start + i)
      : below.reverse().filter((row) => row < stop);
  const repeatsHeader = (row: number) =>
    header !== undefined && sheet.columns.every((column) => column.cell(row) === column.cell(header.offset));
  const repeats = width === 1 || options.keep_all_rows ? new Int32Array(0) : all.filter(repeatsHeader);
  const rows = repeats.length === 0 ? all : all.filter((row) => !repeatsHeader(row));
  const subtotal = options.keep_all_rows ? undefined : await findSubtotalRow(sheet, rows, pause);
  if (subtotal) warnings.push(`${await aboutRecord(lineAt, subtotal)} ${KEPT_TOTAL} WHERE`);
  if (repeats.length > 0) warnings.push(omissionWarning("header", repeats.length, lineAt(repeats[0])));
  const names = header?.cells ?? sheet.columns.map(() => "");
  return { header: names, kinds, rows, total, warnings: [...warnings, ...ofMerges] };
}

async function findSubtotalRow(sheet: Sheet, rows: Int32Array, pause: YieldPoint): Promise<TextRecord | undefined> {
  for (let i = 0; i < rows.length; i++) {
    if (i % BATCH_ROWS === 0) await pause();
    const row = rows[i];
    const column = sheet.columns.find((column) => column.cell(row) !== 0);
    if (!column?.isText(row)) continue;
    const above = i > 0 ? column.text(rows[i - 1], MAX_LABEL_BYTES) : "";
    if (!isSubtotalLabel(column.text(row, MAX_LABEL_BYTES), above)) continue;
    const line = lineOfRow(sheet, row);
    if (line.cells.some((cell) => cellKindOf(cell) === "number")) return line;
  }
  return undefined;
}
