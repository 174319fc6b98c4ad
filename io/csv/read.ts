import type { LoadedTable } from "../files/reader.ts";
import { CR, faultInLine, LF, utf8Text } from "../files/text.ts";
import { ColumnBuilder, type CsvColumn } from "./column.ts";
import { detectDialect } from "./dialect.ts";
import { columnNames, isRecord, isTitle } from "./header.ts";
import { Scanner } from "./scanner.ts";

const SEMICOLON = 59;

/** Reads CSV or TSV. Every cell has a say in its column's type, so no late row is ever misread. */
export function readCsv(content: Uint8Array, file: string): LoadedTable {
  const bytes = withoutFinalLineEnds(utf8Text(content, file));
  const { separator, start } = detectDialect(bytes, file);
  const scanFrom = (position: number) => new Scanner(bytes, position, separator, file);
  const top = scanFrom(start);
  const header = top.readTexts().map((cell) => cell.trim());
  if (header.length === 0) throw faultInLine(file, 1, "the file is empty");
  if (isTitle(header))
    throw top.fault(top.position - 1, "this looks like a title, not a header. Remove the lines above the header");

  const body = readColumns(() => scanFrom(top.position), header.length);
  const types = body.columns.map((column) => column.type);
  const hasHeader = !isRecord(header, types, body.length);
  const { columns, length } = hasHeader ? body : readColumns(() => scanFrom(start), header.length);
  const names = columnNames(hasHeader ? header : header.map(() => ""));
  return {
    schema: columns.map(({ type, typeHint }, c) => ({ name: names[c], type, typeHint })),
    batches: [{ length, columns: columns.map((column) => column.vector) }],
    warnings: hasHeader ? [] : [`"${file}" seems to have no header, so its columns are named column0, column1, …`],
  };
}

function withoutFinalLineEnds(bytes: Uint8Array): Uint8Array {
  let end = bytes.length;
  while (bytes[end - 1] === LF || bytes[end - 1] === CR) end--;
  return bytes.subarray(0, end);
}

function readColumns(scan: () => Scanner, width: number): { columns: CsvColumn[]; length: number } {
  const expectedRows = estimateRows(scan(), width);
  const builders = Array.from({ length: width }, () => new ColumnBuilder(expectedRows));
  const positions = [...builders.keys()];
  const scanner = scan();
  const length = fill(scanner, builders, positions);
  if (scanner.separator === SEMICOLON && builders.some((builder) => builder.hasDecimalComma))
    for (const builder of builders) builder.distrustPoints();
  const stale = positions.filter((c) => builders[c].isStale);
  if (stale.length > 0) fill(scan(), builders, stale);
  return { columns: builders.map((builder) => builder.finish(length)), length };
}

/** Errs a little on the high side, so that arrays seldom have to grow. */
function estimateRows(scanner: Scanner, width: number): number {
  const start = scanner.position;
  const rows = scanner.readChunk(width);
  return rows === 0 ? 0 : Math.ceil((1.1 * rows * (scanner.bytes.length - start)) / (scanner.position - start));
}

/** Hands every record to the builders at the chosen positions, and gives the number of records. */
function fill(scanner: Scanner, builders: readonly ColumnBuilder[], chosen: readonly number[]): number {
  const width = builders.length;
  let length = 0;
  for (let rows = scanner.readChunk(width); rows > 0; rows = scanner.readChunk(width)) {
    for (const c of chosen) builders[c].append(scanner, c, width, length, length + rows);
    length += rows;
  }
  return length;
}
