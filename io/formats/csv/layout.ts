/** Works out from a file's two ends where its table lies, and how its rows are written. */

import { PairqlError } from "../../../core/errors.ts";
import type { YieldPoint } from "../../../core/steps.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { faultInLine } from "../../text/characters.ts";
import { durationWarning } from "../../text/durations.ts";
import { lineOf } from "../../text/line-number.ts";
import type { ReadOptions } from "../read-options.ts";
import { skipComments } from "./comments.ts";
import { detectDialect } from "./dialect.ts";
import { Fault } from "./fault.ts";
import { findFooter } from "./footer.ts";
import { type CellKind, columnKinds, findTable, isEmpty } from "./header.ts";
import { type Dialect, MAX_COLUMNS, nextLine, OPEN_QUOTE, readRecord } from "./record.ts";
import { cellsOf, type Excerpt, readExcerpt, type SampleRecord, type TextRecord } from "./sample.ts";
import type { RowRules } from "./scanner.ts";
import { warningsOn } from "./warnings.ts";
import { isMissing, isUnit } from "./words.ts";

export interface CsvLayout {
  readonly rules: RowRules;
  readonly separator: string;
  /** A cell for each column: blank where the file names none. */
  readonly header: readonly string[];
  /** The rows lie from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
  readonly total?: TextRecord;
  /** Whether the writer quotes all text, as R does. */
  readonly quotesText: boolean;
  /** What most of the first values in each column look like. */
  readonly kinds: readonly CellKind[];
  /** A warning for each column whose first values are durations. */
  readonly durations: readonly (string | undefined)[];
  /** Each follows the file's name. */
  readonly warnings: readonly string[];
}

const WITHOUT_DETECTION = { delim: ",", quote: '"', header: false, skip: 0 };

export async function findLayout(
  source: ByteSource,
  textStart: number,
  given: ReadOptions,
  pause: YieldPoint,
): Promise<CsvLayout> {
  const defaults = given.auto_detect === false ? WITHOUT_DETECTION : {};
  const { excerpt: whole, options } = await readTop(source, textStart, { ...defaults, ...given });
  if (options.delim === undefined && !options.columns) refuseMarkup(whole);
  const comments = await skipComments(source, whole, options, pause);
  const excerpt = comments?.excerpt ?? whole;
  const { separator, dialect, records: sampled } = await detectDialect(excerpt, source.name, options, pause);
  const { title, top, header: headerRecord, units, records, start: first } = findHeading(sampled, options);
  if (!top && !options.columns) throw faultInLine(source.name, 1, "the file is empty");
  if (top?.isBroken) throw quoteFault(excerpt, top, dialect);

  const keepsAll = options.keep_all_rows ?? false;
  const hasHeader = headerRecord !== undefined;
  const start = Math.min(source.size, first);
  const hasRowNames = headerRecord !== undefined && startsWithRowNames(headerRecord, records);
  const header = hasRowNames ? ["", ...headerRecord.cells] : headerCells(top?.cells ?? [], hasHeader, records, options);
  const width = header.length;
  checkHeader(header, headerRecord);
  const rules = {
    dialect,
    width,
    header: width > 1 && !keepsAll ? headerRecord?.bytes.slice() : undefined,
    keepsEmptyRows: keepsAll,
    padsShortRows: options.null_padding ?? false,
    dropsBrokenRows: options.ignore_errors ?? false,
  };

  const { end, total, notes } = await findFooter(source, start, rules, options, pause);
  const data = records.filter(({ offset }) => offset < (total?.offset ?? end));
  const kinds = columnKinds(cellsOf(data), width);
  const parts = {
    title: comments ? [comments.first, ...title] : title,
    header: headerRecord,
    units,
    data,
    notes,
    kinds,
    hasRowNames,
  };
  const warnings = await warningsOn((offset) => lineOf(source, offset), parts, options);
  const quotesText = headerRecord?.isQuoted.includes(false) === false;
  const durations = header.map((_, c) =>
    durationWarning(data.map(({ cells }) => cells[c] ?? "").filter((cell) => cell !== "" && !isMissing(cell))),
  );
  return { rules, separator, header, start, end, total, quotesText, kinds, durations, warnings };
}

/** Parts the first records into the title, the header, a row of units and the data, which begins at `start`. */
export function findHeading<Row extends TextRecord>(sampled: readonly Row[], options: ReadOptions) {
  const { titleRows, hasHeader } = findTable(cellsOf(sampled), options);
  const title = sampled.slice(0, titleRows).filter(isFilled);
  const records = sampled.slice(titleRows).filter(isFilled);
  const top = records.at(0);
  const header = hasHeader ? records.shift() : undefined;
  const mayLeaveOut = hasHeader && !options.keep_all_rows;
  const underline = mayLeaveOut && isUnderline(records.at(0)) ? records.shift() : undefined;
  const units = mayLeaveOut && holdsUnits(records) ? records.shift() : undefined;
  return { title, top, header, units, records, start: (units ?? underline ?? header)?.next ?? top?.offset ?? Infinity };
}

/** A download that failed often leaves a sign-in page under the file's name. */
function refuseMarkup({ bytes }: Excerpt): void {
  const start = String.fromCharCode(...bytes.subarray(0, 1024)).replace(/<!--.*?-->/gs, "");
  const tag = /^\s*<(\?xml|!doctype|html|head|body|meta|script|title|table|div)[\s>]/i.exec(start)?.[1];
  if (tag === undefined) return;
  const kind = /^[?!]/.test(tag) && !/html/i.test(start) ? "an XML document" : "an HTML page";
  throw new PairqlError("IO", `it is ${kind}, not a table. If it was downloaded, check the address and the sign-in`);
}

function checkHeader(header: readonly string[], record: SampleRecord | undefined): void {
  const advice = "Check that it is CSV, and that its rows end with line breaks";
  if (header.length > MAX_COLUMNS) throw new PairqlError("LIMIT", `it has over 100,000 columns. ${advice}`);
  if (record?.hasLongCell)
    throw new PairqlError("LIMIT", `a column's name has over 1 MB. ${advice}, or set header = false`);
}

const isFilled = ({ cells }: TextRecord): boolean => !isEmpty(cells);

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

function quoteFault({ bytes, offset }: Excerpt, record: SampleRecord, dialect: Dialect): Fault {
  const result = readRecord(bytes.slice(), record.offset - offset, bytes.length, dialect, []);
  return new Fault(record.offset, result === OPEN_QUOTE ? "open quote" : "text after quote");
}

/** As sqlcmd and Markdown draw under the header. */
function isUnderline(record: TextRecord | undefined): boolean {
  const cells = record?.cells ?? [];
  return cells.every((cell) => /^(:?-+:?)?$/.test(cell)) && cells.some((cell) => cell.length > 1);
}

/** Whether the first row holds nothing but units, one of them above numbers. */
function holdsUnits(records: readonly TextRecord[]): boolean {
  const [first = [], ...rest] = cellsOf(records);
  if (first.length < 2 || !first.every((cell) => cell === "" || cell === "-" || isUnit(cell))) return false;
  return columnKinds(rest, first.length).some((kind, c) => kind === "number" && isUnit(first[c]));
}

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
  const rows = cellsOf(body).filter((cells) => cells.length > 1 && cells.join() !== top.join());
  const hasWidth = (width: number) => rows.length > 0 && rows.every((row) => row.length === width);
  let width = top.length;
  if (hasWidth(width + 1) && rows.every((row) => row[top.length] === "")) width++;
  else if (top.at(-1) === "" && hasWidth(width - 1)) width--;
  else if (options.null_padding) width = Math.max(width, ...rows.map((row) => row.length));
  return Array.from({ length: options.columns?.length ?? width }, (_, c) => (hasHeader ? (top[c] ?? "") : ""));
}
