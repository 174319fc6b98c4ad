/** Works out from a file's two ends where its table lies, and how its rows are written. */
import { PairqlError } from "../../core/errors.ts";
import type { ByteSource } from "../files/byte-source.ts";
import { lineOf } from "../files/lines.ts";
import type { ReadOptions } from "../files/options.ts";
import { faultInLine } from "../files/text.ts";
import { detectDialect } from "./dialect.ts";
import { Fault } from "./fault.ts";
import { type Footer, findFooter, skipFooter } from "./footer.ts";
import { type CellKind, columnKinds, findTable, isEmpty, kindOf } from "./header.ts";
import { nextLine, OPEN_QUOTE, readRecord } from "./record.ts";
import { type Excerpt, filledCells, quoted, readExcerpt, type SampleRecord } from "./sample.ts";
import type { RowRules } from "./scanner.ts";
import { isTotalLabel } from "./words.ts";

export interface Layout {
  readonly rules: RowRules;
  readonly separator: string;
  /** A cell for each column: blank where the file names none. */
  readonly header: readonly string[];
  readonly hasHeader: boolean;
  /** The rows lie from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
  readonly total?: SampleRecord;
  /** Whether the writer quotes all text, as R does. */
  readonly quotesText: boolean;
  /** What most of the first values in each column look like. */
  readonly kinds: readonly CellKind[];
  /** Each continues a sentence that starts with the file's name. */
  readonly warnings: readonly string[];
}

export async function findLayout(source: ByteSource, textStart: number, given: ReadOptions): Promise<Layout> {
  const { excerpt, options } = await readTop(source, textStart, given);
  const { separator, dialect, records } = detectDialect(excerpt, source.name, options);
  const rows = records.map(({ cells }) => cells);
  const { titleRows, hasHeader } = findTable(rows, { header: options.header, skip: options.skip && 0 });
  const top = records.at(titleRows);
  if (!top && !options.columns) throw faultInLine(source.name, 1, "the file is empty");
  if (top?.isBroken) throw quoteFault(excerpt, top, dialect);

  const underline = hasHeader && isUnderline(rows[titleRows + 1]) ? 1 : 0;
  const bodyIndex = titleRows + (hasHeader ? 1 : 0) + underline;
  const body = records.slice(bodyIndex).filter(({ cells }) => !isEmpty(cells));
  const bodyOffset = hasHeader ? records[bodyIndex - 1].next : (top?.offset ?? source.size);
  const start = Math.min(source.size, bodyOffset);
  const hasRowNames = hasHeader && top !== undefined && startsWithRowNames(top, body);
  const header = hasRowNames ? ["", ...top.cells] : headerCells(top?.cells ?? [], hasHeader, body, options);
  const width = header.length;
  const keepsAll = options.keep_all_rows ?? false;
  const rules = {
    dialect,
    width,
    header: hasHeader && width > 1 && !keepsAll ? top?.bytes.slice() : undefined,
    keepsEmptyRows: keepsAll,
    padsShortRows: options.null_padding ?? false,
    dropsBrokenRows: options.ignore_errors ?? false,
  };
  let footer: Footer = { end: source.size, notes: [] };
  if (options.skip_footer !== undefined) footer = await skipFooter(source, start, dialect, options.skip_footer);
  else if (!keepsAll) footer = await findFooter(source, start, dialect, width);

  const data = body.filter(({ offset }) => offset < (footer.total?.offset ?? footer.end));
  const kinds = columnKinds(
    data.map(({ cells }) => cells),
    width,
  );
  const lineAt = (record: SampleRecord) => lineOf(source, record.offset);
  const warnings: string[] = [];
  const title = records.slice(0, titleRows).find(({ cells }) => !isEmpty(cells));
  if (title && top) {
    const line = await lineAt(top);
    warnings.push(`: what stands above line ${line} was skipped as a title (${quoted(title)}). Set skip to choose`);
  }
  if (!hasHeader && options.header === undefined && !options.names && !options.columns)
    warnings.push(" seems to have no header, so its columns are named column0, column1, … Set header to choose");
  if (hasRowNames) warnings.push(": the header is one name short, so the first field is read as column0, a row's name");
  if (hasHeader && options.skip === undefined && isSecondHeader(data, kinds)) {
    const line = await lineAt(data[0]);
    warnings.push(
      `, line ${line} (${quoted(data[0])}) may be units or a second header, but is read as data. If so, set skip = ${line}, header = false and names`,
    );
  }
  const subtotal = data.find(({ cells }) => isTotalLabel(filledCells(cells)[0]) && cells.some(isNumber));
  if (subtotal && !keepsAll) warnings.push(keptTotal(await lineAt(subtotal), subtotal, "WHERE"));
  if (footer.notes.length > 0)
    warnings.push(`: the text below the table was skipped (${quoted(footer.notes[0])}). Set skip_footer to choose`);
  const quotesText = hasHeader && top !== undefined && !top.isQuoted.includes(false);
  const { end, total } = footer;
  return { rules, separator, header, hasHeader, start, end, total, quotesText, kinds, warnings };
}

export const keptTotal = (line: number, row: SampleRecord, remedy: string): string =>
  `, line ${line} (${quoted(row)}) may be a total, but is read as data. If so, leave it out with ${remedy}`;

const isNumber = (cell: string): boolean => kindOf(cell) === "number";

/** The first lines after those to skip. A line such as `sep=;`, which Excel heeds, becomes an option. */
async function readTop(source: ByteSource, textStart: number, options: ReadOptions) {
  let excerpt = await readExcerpt(source, textStart);
  const declared = /^"?sep=([^"\r\n\x80-\xff])"?[\r\n]/i.exec(String.fromCharCode(...excerpt.bytes.subarray(0, 8)));
  for (let left = Math.max(options.skip ?? 0, declared ? 1 : 0); left > 0 && excerpt.bytes.length > 0; ) {
    const { bytes, offset } = excerpt;
    let position = 0;
    for (; left > 0 && position < bytes.length; left--) position = nextLine(bytes, position, bytes.length);
    excerpt = await readExcerpt(source, Math.min(source.size, offset + position));
  }
  if (excerpt.isCut && excerpt.bytes.length === 0) throw new PairqlError("LIMIT", "its first line has over 64 MB");
  return { excerpt, options: { ...options, delim: options.delim ?? declared?.[1] } };
}

function quoteFault({ bytes, offset }: Excerpt, record: SampleRecord, dialect: RowRules["dialect"]): Fault {
  const result = readRecord(bytes.slice(), record.offset - offset, bytes.length, dialect, []);
  return new Fault(record.offset, result === OPEN_QUOTE ? "open quote" : "text after quote");
}

/** As sqlcmd draws under the header. */
const isUnderline = (row: readonly string[] = []): boolean =>
  row.every((cell) => /^-+$/.test(cell)) && row.some((cell) => cell.length > 1);

/** R's `write.table` starts each row with its name, and gives that column no place in the header. */
function startsWithRowNames(header: SampleRecord, body: readonly SampleRecord[]): boolean {
  return (
    body.length > 0 &&
    !header.isQuoted.includes(false) &&
    body.every(({ cells, isQuoted }) => cells.length === header.cells.length + 1 && isQuoted[0]) &&
    body.some(({ cells }) => cells.at(-1) !== "") &&
    new Set(body.map(({ cells }) => cells[0])).size === body.length
  );
}

/** The header at the table's width. A separator at the end of every row, or of the header alone, is no fault. */
function headerCells(top: readonly string[], hasHeader: boolean, body: readonly SampleRecord[], options: ReadOptions) {
  const rows = body.map(({ cells }) => cells).filter((cells) => cells.length > 1 && cells.join() !== top.join());
  const hasWidth = (width: number) => rows.length > 0 && rows.every((row) => row.length === width);
  let width = top.length;
  if (hasWidth(width + 1) && rows.every((row) => row[top.length] === "")) width++;
  else if (top.at(-1) === "" && hasWidth(width - 1)) width--;
  else if (options.null_padding) width = Math.max(width, ...rows.map((row) => row.length));
  return Array.from({ length: options.columns?.length ?? width }, (_, c) => (hasHeader ? (top[c] ?? "") : ""));
}

/** Whether the first row has words, and only words, above columns of values. */
function isSecondHeader([first, ...rest]: readonly SampleRecord[], kinds: readonly CellKind[]): boolean {
  if (rest.length === 0) return false;
  const own = first.cells.map(kindOf);
  const isWords = own.every((kind) => kind === "text" || kind === "missing");
  return isWords && kinds.some((kind, c) => kind !== "text" && own[c] === "text");
}
