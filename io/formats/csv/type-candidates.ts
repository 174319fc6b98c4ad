/** Gathers, from every cell of a column, what it takes to choose the column's type. */
import { fitsType } from "../../../core/exact.ts";
import { BIGINT, type Exact, HUGEINT } from "../../../core/types.ts";
import { parseFormat } from "../../../runtime/functions/scalar/time/strftime.ts";
import { timestampReader } from "../../../runtime/functions/scalar/time/strptime.ts";
import { COMMA, MINUS, POINT, utf8, ZERO } from "../../text/characters.ts";
import { DateReader, EITHER_ORDER } from "../../text/date-reader.ts";
import { dateOrdersOf } from "../../text/dates.ts";
import type { ReadOptions } from "../read-options.ts";
import type { CsvCells } from "./cells.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_MARK, EXACT_DIGITS, plainNumber, splitNumber } from "./numbers.ts";
import { booleanOf, isMissing, NULL_MARKERS } from "./words.ts";

/** With the orders of dates and the decimal marks, the ways in which a column can be read. */
export const AS_BOOLEAN = 16;
export const BY_DATEFORMAT = 32;
export const BY_TIMESTAMPFORMAT = 64;

/** Bits for what at least one cell showed. */
export const Seen = {
  value: 1 << 0,
  point: 1 << 1,
  comma: 1 << 2,
  /** An exponent, NaN or infinity. */
  float: 1 << 3,
  minus: 1 << 4,
  plus: 1 << 5,
  /** A number with neither spaces nor an accountant's minus. */
  ordinaryNumber: 1 << 6,
  spacedNumber: 1 << 7,
  accounting: 1 << 8,
  pastBigint: 1 << 9,
  /** An integer that a double would change. */
  pastDouble: 1 << 10,
  true: 1 << 11,
  false: 1 << 12,
  /** The word true or false itself. */
  plainBoolean: 1 << 13,
  time: 1 << 14,
  orderMatters: 1 << 15,
  shortYear: 1 << 16,
  undottedDate: 1 << 17,
  /** A word such as N/A. */
  missing: 1 << 18,
  bareText: 1 << 19,
  bareNull: 1 << 20,
} as const;

/** Plain data. That of two parts of a column combines into that of the whole. */
export interface Evidence {
  /** The readings that every cell fits. None: the column is text. */
  fits: number;
  seen: number;
  currency?: string;
  /** The cell that ruled out the last reading. */
  misfit?: string;
}

export function mergeCandidates(a: Evidence, b: Evidence): Evidence {
  const currency = a.currency ?? b.currency;
  const fits = (b.currency ?? currency) === currency ? a.fits & b.fits : 0;
  return { fits, seen: a.seen | b.seen, currency, misfit: a.misfit ?? b.misfit };
}

/** The decimal marks that the options allow. */
export function marksOf({ decimal_separator, thousands }: ReadOptions): number {
  if (decimal_separator === "," || thousands === ".") return DECIMAL_COMMA;
  return decimal_separator === "." || thousands === "," ? DECIMAL_POINT : EITHER_MARK;
}

const MISFIT_LENGTH = 40;

/** Examines the cells of a table, window by window. */
export class Examiner {
  readonly columns: Evidence[];
  private readonly options: ReadOptions;
  private readonly nullWords: Uint8Array[] | undefined;
  private readonly formats: { bit: number; parse: (text: string) => Exact | undefined }[] = [];
  private readonly dates = new DateReader();

  constructor(width: number, options: ReadOptions) {
    const { dateformat, timestampformat } = options;
    this.options = options;
    this.nullWords = options.nullstr?.map(utf8);
    if (dateformat) this.formats.push({ bit: BY_DATEFORMAT, parse: timestampReader(parseFormat(dateformat)) });
    if (timestampformat)
      this.formats.push({ bit: BY_TIMESTAMPFORMAT, parse: timestampReader(parseFormat(timestampformat)) });
    const fits = this.formats.reduce(
      (bits, { bit }) => bits | bit,
      dateOrdersOf(options) | marksOf(options) | AS_BOOLEAN,
    );
    this.columns = Array.from({ length: width }, () => ({ fits, seen: 0, currency: undefined, misfit: undefined }));
  }

  examine(cells: CsvCells): void {
    for (const [column, evidence] of this.columns.entries()) {
      if (this.nullWords) cells.nullify(column, this.nullWords);
      if (evidence.fits !== 0) this.examineValues(cells, column, evidence);
      if (evidence.fits === 0) examineText(cells, column, evidence);
    }
  }

  private examineValues(cells: CsvCells, column: number, evidence: Evidence): void {
    const { stride, endSlot, bounds } = cells;
    let isTrimmed = false;
    for (let slot = 2 * column; slot < endSlot && evidence.fits !== 0; ) {
      if ((evidence.fits & ~EITHER_MARK) === 0) slot = examinePlainNumbers(cells, slot, evidence);
      if (slot >= endSlot) return;
      if (isTrimmed) {
        if (bounds[slot] < bounds[slot + 1]) this.examineCell(cells, slot, evidence);
        slot += stride;
      } else cells.trimFrom(slot);
      isTrimmed = true;
    }
  }

  private examineCell(cells: CsvCells, slot: number, evidence: Evidence): void {
    let fits = evidence.fits & EITHER_ORDER ? this.examineDate(cells, slot, evidence) : 0;
    if ((fits & evidence.fits) === 0 || evidence.fits & ~EITHER_ORDER) {
      const text = cells.text(slot);
      if (isMissing(text)) {
        evidence.seen |= /^nan$/i.test(text) ? Seen.float : Seen.missing;
        return;
      }
      if (evidence.fits & EITHER_MARK) fits |= examineNumber(text, evidence, this.options.thousands);
      if (evidence.fits & AS_BOOLEAN) fits |= examineBoolean(text, evidence);
      for (const { bit, parse } of this.formats) if (evidence.fits & bit && parse(text) !== undefined) fits |= bit;
      if ((fits & evidence.fits) === 0) evidence.misfit = text.slice(0, MISFIT_LENGTH);
    }
    evidence.fits &= fits;
    if (evidence.fits !== 0) evidence.seen |= Seen.value;
  }

  private examineDate({ bytes, bounds }: CsvCells, slot: number, evidence: Evidence): number {
    const { dates } = this;
    const orders = dates.read(bytes, bounds[slot], bounds[slot + 1]);
    if (orders === 0) return 0;
    if (dates.hasTime) evidence.seen |= Seen.time;
    if (dates.hasShortYear) evidence.seen |= Seen.shortYear;
    if (dates.orderMatters) evidence.seen |= Seen.orderMatters | (dates.isDotted ? 0 : Seen.undottedDate);
    return orders;
  }
}

/** Passes cells such as 12 and -3.5, and gives the slot of the first that is no such cell. */
function examinePlainNumbers({ bytes, bounds, stride, endSlot }: CsvCells, from: number, evidence: Evidence): number {
  let { fits, seen } = evidence;
  let slot = from;
  for (; slot < endSlot; slot += stride) {
    const start = bounds[slot];
    const end = bounds[slot + 1];
    if (start === end) continue;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let i = first;
    while ((bytes[i] - ZERO) >>> 0 < 10) i++;
    const whole = i - first;
    if (whole === 0 || whole > EXACT_DIGITS || (bytes[first] === ZERO && whole > 1)) break;
    if (i !== end) {
      const mark = bytes[i++];
      const fraction = end - i;
      while ((bytes[i] - ZERO) >>> 0 < 10) i++;
      if (i !== end || fraction === 0 || (mark !== POINT && mark !== COMMA)) break;
      const asDecimal = mark === POINT ? DECIMAL_POINT : DECIMAL_COMMA;
      if ((fits & asDecimal) === 0) break;
      if (fraction !== 3 || whole > 3 || bytes[first] === ZERO) fits = asDecimal;
      seen |= mark === POINT ? Seen.point : Seen.comma;
    }
    seen |= Seen.value | Seen.ordinaryNumber | (first > start ? Seen.minus : 0);
  }
  evidence.fits = fits;
  evidence.seen = seen;
  return slot;
}

/** The decimal marks with which the text is a number. */
function examineNumber(text: string, evidence: Evidence, thousands: string | undefined): number {
  const written = splitNumber(text);
  const { body, sign, isAccounting, currency } = written;
  let fits = 0;
  for (const mark of [DECIMAL_POINT, DECIMAL_COMMA]) {
    const plain = evidence.fits & mark ? plainNumber(written, mark, thousands) : undefined;
    if (plain !== undefined && examineSize(plain, evidence)) fits |= mark;
  }
  if (fits === 0) return 0;
  evidence.currency ??= currency;
  if (body.includes(".")) evidence.seen |= Seen.point;
  if (body.includes(",")) evidence.seen |= Seen.comma;
  if (/[a-z]/i.test(body)) evidence.seen |= Seen.float;
  if (sign !== "") evidence.seen |= sign === "+" ? Seen.plus : Seen.minus;
  if (isAccounting) evidence.seen |= Seen.accounting;
  else evidence.seen |= body.includes(" ") && thousands !== " " ? Seen.spacedNumber : Seen.ordinaryNumber;
  // Dollars and euros must not be added up.
  return currency === undefined || currency === evidence.currency ? fits : 0;
}

/** False for a number that no type holds. */
function examineSize(plain: string, evidence: Evidence): boolean {
  const double = Number(plain);
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER || !/\d/.test(plain)) return true;
  if (/[.e]/i.test(plain) || !Number.isFinite(double)) return Number.isFinite(double);
  const integer = BigInt(plain);
  if (!fitsType(integer, BIGINT)) evidence.seen |= Seen.pastBigint;
  if (BigInt(double) !== integer && String(double) !== plain) evidence.seen |= Seen.pastDouble;
  return fitsType(integer, HUGEINT);
}

function examineBoolean(text: string, evidence: Evidence): number {
  const value = booleanOf(text);
  if (value === undefined) return 0;
  evidence.seen |= (value === 1 ? Seen.true : Seen.false) | (/^(true|false)$/i.test(text) ? Seen.plainBoolean : 0);
  return AS_BOOLEAN;
}

/** Notes unquoted NA and NULL, and whether other text is unquoted too. */
function examineText(cells: CsvCells, column: number, evidence: Evidence): void {
  const { bytes, bounds, stride, endSlot, quote } = cells;
  let { seen } = evidence;
  for (let slot = 2 * column; slot < endSlot; slot += stride) {
    const start = bounds[slot];
    const length = bounds[slot + 1] - start;
    if (length === 0 || bytes[start - 1] === quote) continue;
    seen |= length === 2 || length === 4 ? shortText(cells, slot) : Seen.bareText;
  }
  evidence.seen = seen;
}

function shortText(cells: CsvCells, slot: number): number {
  const [na, nullWord, backslashN] = NULL_MARKERS;
  if (cells.holds(slot, na)) return Seen.missing;
  return cells.holds(slot, nullWord) || cells.holds(slot, backslashN) ? Seen.bareNull : Seen.bareText;
}
