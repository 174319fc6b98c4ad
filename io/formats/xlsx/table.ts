/** Makes a table of a sheet. Its columns are named and typed by the rules for CSV, which see each value once. */
import type { TableSource } from "../../../core/source.ts";
import { fieldsInZone } from "../../../core/types.ts";
import { BATCH_ROWS } from "../../../runtime/vector/vector.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { durationWarning } from "../../text/durations.ts";
import type { ColumnReading } from "../csv/convert.ts";
import { type ColumnPlan, withTextWarning } from "../csv/plan.ts";
import { columnWarnings, planFiles, schemaOf } from "../csv/table.ts";
import { claimedSums, hasLabelAmongValues, meetsClaim } from "../csv/totals.ts";
import { Examiner } from "../csv/type-candidates.ts";
import { aboutRecord, KEPT_TOTAL, SKIPPED_TOTAL } from "../csv/warnings.ts";
import { isMissing, isTotalLabel } from "../csv/words.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CellChunk, chunkValues } from "./column.ts";
import { findSheetLayout, lineIn } from "./layout.ts";
import type { Sheet } from "./sheet.ts";
import { readSheetSplit, type SheetSplit } from "./split.ts";
import { keepTextCells } from "./text-numbers.ts";

const SPLIT_ROWS = 4 * BATCH_ROWS;

export async function sheetTable(
  source: ByteSource,
  sheet: Sheet,
  hasFractions: boolean,
  given: ReadOptions,
  { pause, timeZone }: OpenContext,
): Promise<TableSource> {
  // A number in a cell is never a German thousand, whatever the text beside it looks like.
  const options = hasFractions && given.thousands !== "." ? { decimal_separator: ".", ...given } : given;
  const { header, kinds, rows, total, warnings } = await findSheetLayout(sheet, options, pause);
  const examiners = sheet.columns.map(() => new Examiner(1, options));
  const candidates = examiners.map(({ columns }) => columns[0]);
  /** By column, and then by split. */
  const chunks = sheet.columns.map((): CellChunk[] => []);
  const lines: Int32Array[] = [];
  const addSplit = async (rows: Int32Array) => {
    lines.push(rows.map((row) => lineIn(sheet, row)));
    for (const [c, column] of sheet.columns.entries()) {
      const chunk = column.chunk(rows);
      examiners[c].examine(chunkValues(chunk));
      chunks[c].push(chunk);
      await pause();
    }
  };
  for (let first = 0; first < rows.length; first += SPLIT_ROWS)
    await addSplit(rows.subarray(first, first + SPLIT_ROWS));

  const cells = { source, options, lines, chunks };
  if (total) {
    const claims = claimedSums(total.cells, candidates);
    const batches = () => splitsOf(cells, claims).flatMap((split) => [...readSheetSplit(split)]);
    const isLabelled = total.cells.some(isTotalLabel);
    const isTotal =
      rows.length > 1 && (hasLabelAmongValues(total.cells, candidates) || (await meetsClaim(claims, batches(), pause)));
    const row = await aboutRecord((offset) => lineIn(sheet, offset), total);
    if (isTotal && isLabelled) warnings.push(`${row} ${SKIPPED_TOTAL}`);
    else {
      if (isTotal || isLabelled) warnings.push(`${row} ${KEPT_TOTAL} skip_footer = 1`);
      await addSplit(Int32Array.of(total.offset));
    }
  }

  // Who says how numbers are spelled expects them in text.
  const expectsNumbers = given.decimal_separator !== undefined || given.thousands !== undefined;
  const review = (plan: ColumnPlan, c: number) => {
    if (plan.type.kind === "VARCHAR") return withTextWarning(plan, durationWarning(textsIn(chunks[c])));
    return plan.type.kind === "DOUBLE" && !expectsNumbers ? keepTextCells(plan, chunks[c]) : plan;
  };
  const layout = { separator: ",", quotesText: false, header, kinds };
  const [planned] = planFiles([{ source, layout, inference: { columns: candidates }, review }], options);
  return {
    schema: schemaOf(planned),
    rowCount: lines.reduce((count, { length }) => count + length, 0),
    warnings: [...warnings.map((warning) => `"${source.name}"${warning}`), ...columnWarnings(source.name, planned)],
    splits: ({ columns }) =>
      splitsOf(
        cells,
        fieldsInZone(
          columns.map((c) => planned[c]),
          timeZone,
        ),
      ),
  };
}

function* textsIn(chunks: readonly CellChunk[]): Generator<string> {
  for (const chunk of chunks) {
    const values = chunkValues(chunk);
    for (let slot = 0; slot < values.endSlot; slot += values.stride) {
      const text = values.text(slot).trim();
      if (text !== "" && !isMissing(text)) yield text;
    }
  }
}

interface TableCells extends Pick<SheetSplit, "source" | "options"> {
  readonly lines: readonly Int32Array[];
  readonly chunks: readonly (readonly CellChunk[])[];
}

function splitsOf({ source, options, lines, chunks }: TableCells, readings: readonly ColumnReading[]): SheetSplit[] {
  return lines.map((lines, s) => {
    const columns = readings.map((reading) => ({ reading, chunk: chunks[reading.position][s] }));
    return { format: "xlsx", source, options, rows: lines.length, lines, columns };
  });
}
