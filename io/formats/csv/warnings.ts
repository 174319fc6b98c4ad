/** Tells the user what was left out at a table's ends, and which rows may not be what they were taken for. */
import { foldCase } from "../../../core/names.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { caseTwins } from "../../text/case-twins.ts";
import { lineOf } from "../../text/line-number.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CellKind, cellKindOf, isYear } from "./header.ts";
import { filledCells, quoted, type TextRecord } from "./sample.ts";
import type { Omission } from "./scanner.ts";

/** The first records of a file, by what they were taken for. */
interface LeadingRecords {
  readonly title: readonly TextRecord[];
  readonly header: TextRecord | undefined;
  readonly units: TextRecord | undefined;
  readonly data: readonly TextRecord[];
  readonly notes: readonly TextRecord[];
  readonly kinds: readonly CellKind[];
  readonly hasRowNames: boolean;
}

/** The line, counted from 1, of a record's offset. */
type LineFinder = (offset: number) => Promise<number> | number;

/** The start of a warning on a record. Like every warning, it follows the file's name. */
export const aboutRecord = async (lineAt: LineFinder, record: TextRecord): Promise<string> =>
  `, line ${await lineAt(record.offset)} (${quoted(record)})`;

export const about = (source: ByteSource, record: TextRecord, context?: OpenContext): Promise<string> =>
  aboutRecord((offset) => lineOf(source, offset, context), record);

export const KEPT_TOTAL = "may be a total, but is read as data. If so, leave it out with";
export const SKIPPED_TOTAL = "was skipped as a total. To keep it, set keep_all_rows = true";

const OMISSIONS: Record<Exclude<Omission, "quoted">, string> = {
  empty: "with only empty fields. To keep such rows, set keep_all_rows = true",
  header: "like the header. To keep such rows, set keep_all_rows = true",
  broken: "that could not be read, as ignore_errors asks",
};

export const omissionWarning = (kind: Omission, count: number, line: number): string =>
  kind === "quoted"
    ? `, line ${line}: a quote makes one cell of lines that look like rows. If quotes are plain text, set quote = ''`
    : `, line ${line}: ${count === 1 ? "skipped a row" : `from here on, skipped ${count} rows`} ${OMISSIONS[kind]}`;

export async function warningsOn(lineAt: LineFinder, parts: LeadingRecords, options: ReadOptions): Promise<string[]> {
  const { title, header, units, data, notes, kinds } = parts;
  const warnings: string[] = [];
  const first = header ?? data.at(0);
  if (title.length > 0 && first) {
    const line = await lineAt(first.offset);
    warnings.push(`: what stands above line ${line} was skipped as a title (${quoted(title[0])}). Set skip to choose`);
  }
  const names = options.names ?? options.columns?.map(({ name }) => name);
  if (options.header === undefined && !header && !names)
    warnings.push(" seems to have no header, so its columns are named column0, column1, … Set header to choose");
  if (options.header === undefined && header && mayBeData(header, parts, names))
    warnings.push(`${await aboutRecord(lineAt, header)} may be data, but is read as the header. Set header to choose`);
  if (options.skip === undefined && header && mayBeTitle(header, data))
    warnings.push(`${await aboutRecord(lineAt, header)} may be a title, but is read as the header. Set skip to choose`);
  if (parts.hasRowNames) warnings.push(": the header is one name short, so each row's first field is read as column0");
  if (units)
    warnings.push(`${await aboutRecord(lineAt, units)} was skipped as units. To keep it, set keep_all_rows = true`);
  if (!options.keep_all_rows && header && data.length > 1 && isSecondHeader(data[0], kinds)) {
    const remedy = `If so, set skip = ${await lineAt(data[0].offset)}, header = false and names`;
    warnings.push(`${await aboutRecord(lineAt, data[0])} may be a second header, but is read as data. ${remedy}`);
  }
  const twins = names ? undefined : caseTwins(header?.cells ?? []);
  if (twins) warnings.push(`: ${twins}. Set names to choose`);
  const serial = header?.cells.find((name, c) => holdsDayNumbers(name, c, data));
  if (serial && !options.types && !options.columns)
    warnings.push(
      `: column "${serial}" may hold a spreadsheet's day numbers. If so, the date of n is DATE '1899-12-30' + floor(n)::INTEGER`,
    );
  if (notes.length > 0)
    warnings.push(`: the text below the table was skipped (${quoted(notes[0])}). Set skip_footer to choose`);
  return warnings;
}

function mayBeData(
  { cells }: TextRecord,
  { data, kinds }: LeadingRecords,
  names: readonly string[] | undefined,
): boolean {
  if (kinds.some((kind) => kind !== "text"))
    return (
      cells[0] !== "" && cells.some((cell, c) => kinds[c] !== "text" && cellKindOf(cell) === kinds[c] && !isYear(cell))
    );
  if (names) return names.every((name, c) => foldCase(name) !== foldCase(cells[c] ?? ""));
  return cells.some(
    (cell, c) => cell !== "" && data.some((row) => row.cells[c] === cell && row.cells.join() !== cells.join()),
  );
}

const mayBeTitle = ({ cells }: TextRecord, data: readonly TextRecord[]): boolean =>
  cells[0] !== "" && filledCells(cells).length === 1 && data.some((row) => filledCells(row.cells).length > 1);

/** Whether a row has words, and only words, above columns of values. */
function isSecondHeader({ cells }: TextRecord, kinds: readonly CellKind[]): boolean {
  const own = cells.map(cellKindOf);
  const isWords = own.every((kind) => kind === "text" || kind === "missing");
  return isWords && cells.length > 1 && kinds.some((kind, c) => kind !== "text" && own[c] === "text");
}

/** Whether a column is named for dates, and holds what the years 1954 to 2064 are in a cell without a date format. */
function holdsDayNumbers(name: string, column: number, data: readonly TextRecord[]): boolean {
  if (!/(^|[\W_])(date|day|datum|fecha)($|[\W_])/i.test(name)) return false;
  const values = filledCells(data.map(({ cells }) => cells[column] ?? ""));
  return values.length > 0 && values.every((value) => /^[2-5]\d{4}([.,]\d+)?$/.test(value));
}
