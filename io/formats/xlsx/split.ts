/** Turns some of a sheet's rows into vectors. Each different value is converted once. */
import { isHeldAsText, VARCHAR } from "../../../core/types.ts";
import { castKernel } from "../../../runtime/functions/scalar/cast/cast.ts";
import { inBoundedBatches } from "../../../runtime/vector/batch-bytes.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import type { Batch, Vector } from "../../../runtime/vector/vector.ts";
import { faultInLine, utf8 } from "../../text/characters.ts";
import type { CsvCells } from "../csv/cells.ts";
import { type ColumnReading, converterFor } from "../csv/convert.ts";
import { Fault } from "../csv/fault.ts";
import { TextColumn } from "../csv/text-column.ts";
import type { FileSplit } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CellChunk, chunkValues } from "./column.ts";

export interface SheetSplit extends FileSplit {
  readonly format: "xlsx";
  readonly options: ReadOptions;
  /** What messages call each row. */
  readonly lines: Int32Array;
  readonly columns: readonly { readonly reading: ColumnReading; readonly chunk: CellChunk }[];
}

export function readSheetSplit({ source, options, rows, lines, columns }: SheetSplit): Iterable<Batch> {
  const vectors = columns.map(({ reading, chunk }) => {
    try {
      return gather(convert(chunkValues(chunk), { ...reading, position: 0 }, options), chunk.codes);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const code = chunk.bounds.findIndex((bound, slot) => slot % 2 === 1 && bound >= error.offset) >> 1;
      throw faultInLine(source.name, lines[chunk.codes.indexOf(code)], error.message);
    }
  });
  return inBoundedBatches({ length: rows, columns: vectors });
}

function convert(values: CsvCells, reading: ColumnReading, options: ReadOptions): Vector {
  if (options.nullstr) values.nullify(0, options.nullstr.map(utf8));
  if (!isHeldAsText(reading.type)) return converterFor(reading, options)(values);
  const text = new TextColumn(0, options.nullstr?.includes("") === false, values.rows).read(values)();
  return castKernel(VARCHAR, reading.type, false, { hint: `It is in column "${reading.name}"` })([text], values.rows);
}
