/** Finds the separator and the quote. */
import type { YieldPoint } from "../../../core/steps.ts";
import { utf8 } from "../../text/characters.ts";
import type { ReadOptions } from "../read-options.ts";
import { findTable, isEmpty, usualWidth } from "./header.ts";
import { looksLikeNumber } from "./numbers.ts";
import { type Dialect, NO_BYTE } from "./record.ts";
import { cellsOf, type Excerpt, recordText, type SampleRecord, sampleRecords } from "./sample.ts";

/** Where two fit, the earlier wins: commas are common inside the fields of other files, as in `1,5;2,5`. */
const SEPARATORS = ["\t", ";", ",", "|"];
const SAMPLE_RECORDS = 200;
const [QUOTE, APOSTROPHE] = utf8(`"'`);

export interface Trial {
  readonly separator: string;
  readonly dialect: Dialect;
  readonly records: readonly SampleRecord[];
  /** The cells of the records that are not empty. */
  readonly rows: readonly (readonly string[])[];
}

const byteOf = (text: string): number => (text === "" ? NO_BYTE : text.charCodeAt(0));

function attempt(excerpt: Excerpt, separator: string, options: ReadOptions): Trial {
  const { quote = '"', escape: escaper = quote, comment = "" } = options;
  const dialect = {
    separator: utf8(separator),
    quote: byteOf(quote),
    escape: byteOf(escaper),
    comment: byteOf(comment),
  };
  const records = sampleRecords(excerpt, dialect, SAMPLE_RECORDS);
  return { separator, dialect, records, rows: cellsOf(records).filter((row) => !isEmpty(row)) };
}

/** The dialect that makes the most even table of the first records, with those records. */
export async function detectDialect(
  excerpt: Excerpt,
  file: string,
  options: ReadOptions,
  pause: YieldPoint,
): Promise<Trial> {
  const trial = await detectSeparator(excerpt, file, options, pause);
  if (options.quote !== undefined || excerpt.bytes.includes(QUOTE) || !excerpt.bytes.includes(APOSTROPHE)) return trial;
  const other = await detectSeparator(excerpt, file, { ...options, quote: "'" }, pause);
  const isQuoted = other.records.every(({ cells, isQuoted }) => isEmpty(cells) || isQuoted.includes(true));
  return isQuoted && isEven(other) ? other : trial;
}

async function detectSeparator(
  excerpt: Excerpt,
  file: string,
  options: ReadOptions,
  pause: YieldPoint,
): Promise<Trial> {
  if (options.delim !== undefined) return attempt(excerpt, options.delim, options);
  const present = SEPARATORS.filter((separator) => excerpt.bytes.includes(byteOf(separator)));
  const trials: Trial[] = [];
  for (const separator of present) {
    const trial = attempt(excerpt, separator, options);
    if (trial.rows.length > 0) trials.push(trial);
    await pause();
  }
  const byEvenness = trials.toSorted((a, b) => evenRows(b) - evenRows(a));
  // The last choice is for broken files, which must fail at the faulty line and not pass as one column.
  const chosen =
    trials.find((trial) => isEven(trial) && !splitsNumbers(trial, options)) ??
    byEvenness.find((trial) => holdsTable(trial, options) && !splitsNumbers(trial, options)) ??
    trials.toSorted((a, b) => b.rows[0].length - a.rows[0].length).find(({ rows }) => rows[0].length > 1);
  if (chosen && !splitsNumbers(chosen, options)) return chosen;
  if (trials.some((trial) => splitsNumbers(trial, options))) return attempt(excerpt, ";", options);

  const plain = attempt(excerpt, /\.(tsv|tab)(\.gz)?$/i.test(file) ? "\t" : ",", options);
  // R's write.table parts quoted names with spaces.
  if (plain.records[0]?.isBroken && recordText(plain.records[0]).includes('" "')) return attempt(excerpt, " ", options);
  const isUneven = (trial: Trial) => trial.separator !== "|" && evenRows(trial) > Math.max(1, trial.rows.length / 2);
  return byEvenness.find(isUneven) ?? plain;
}

const isEven = ({ rows }: Trial): boolean => rows[0]?.length > 1 && rows.every((row) => row.length === rows[0].length);

function evenRows({ rows }: Trial): number {
  const width = usualWidth(rows);
  return width > 1 ? rows.filter((row) => row.length === width).length : 0;
}

/** Whether most rows after any title are as wide as the first of them. */
function holdsTable({ records }: Trial, options: ReadOptions): boolean {
  const all = cellsOf(records);
  const [first, ...rest] = all.slice(findTable(all, options).titleRows).filter((row) => !isEmpty(row));
  const alike = rest.filter((row) => row.length > 1 && Math.abs(row.length - first.length) <= 1);
  return first.length > 1 && rest.length > 0 && 2 * alike.length >= rest.length;
}

/** Whether the file is one column of numbers such as 1,5 or 1,200.50. */
function splitsNumbers({ separator, records, rows }: Trial, options: ReadOptions): boolean {
  if (separator !== "," || (rows[0].length > 1 && options.decimal_separator !== ",")) return false;
  const [, ...lines] = records.filter(({ cells }) => !isEmpty(cells)).map(recordText);
  return lines.some((line) => line.includes(",")) && lines.every(looksLikeNumber);
}
