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
import { NO_BYTE } from "./record.ts";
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
  utcOffset: 1 << 21,
  /** A comma after fewer than three digits, as no list of ids such as 101,102 has. */
  shortGroup: 1 << 22,
  /** As in 12E3, which programs would write with a point or a sign. */
  bareExponent: 1 << 23,
  /** A plus before fewer digits than a phone number has. */
  shortPlus: 1 << 24,
} as const;

/** Plain data. That of two parts of a column combines into that of the whole. */
export interface TypeCandidates {
  /** The readings that every cell fits. None: the column is text. */
  fits: number;
  seen: number;
  currency?: string;
  /** The cell that ruled out the last reading. */
  misfit?: string;
}

export function mergeCandidates(a: TypeCandidates, b: TypeCandidates): TypeCandidates {
  const currency = a.currency ?? b.currency;
  const fits = (b.currency ?? currency) === currency ? a.fits & b.fits : 0;
  return { fits, seen: a.seen | b.seen, currency, misfit: a.misfit ?? b.misfit };
}

/** Whether a column has lost its last reading. What is then said of it depends on the order of its cells. */
export const turnsToText = (before: readonly TypeCandidates[], after: readonly TypeCandidates[]): boolean =>
  before.some(({ fits }, c) => fits !== 0 && after[c].fits === 0);

/** The decimal marks that the options allow. */
export function marksOf({ decimal_separator, thousands }: ReadOptions): number {
  if (decimal_separator === "," || thousands === ".") return DECIMAL_COMMA;
  return decimal_separator === "." || thousands === "," ? DECIMAL_POINT : EITHER_MARK;
}

const MISFIT_LENGTH = 40;
const PHONE_DIGITS = 7;

/** Examines the cells of a table, window by window. */
export class Examiner {
  readonly columns: TypeCandidates[];
  private readonly options: ReadOptions;
  private readonly nullWords: Uint8Array[] | undefined;
  private readonly formats: { bit: number; parse: (text: string) => Exact | undefined }[] = [];
  private readonly dates = new DateReader();

  /** It goes on from `known`, if that is given. */
  constructor(width: number, options: ReadOptions, known?: readonly TypeCandidates[]) {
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
    this.columns = Array.from({ length: width }, (_, c) => ({
      fits,
      seen: 0,
      currency: undefined,
      misfit: undefined,
      ...known?.[c],
    }));
  }

  examine(cells: CsvCells): void {
    for (const [column, candidates] of this.columns.entries()) {
      if (this.nullWords) cells.nullify(column, this.nullWords);
      if (candidates.fits !== 0) this.examineValues(cells, column, candidates);
      if (candidates.fits === 0) examineText(cells, column, candidates);
    }
  }

  private examineValues(cells: CsvCells, column: number, candidates: TypeCandidates): void {
    const { stride, endSlot, bounds } = cells;
    let isTrimmed = false;
    for (let slot = 2 * column; slot < endSlot && candidates.fits !== 0; ) {
      slot = passKnownValues(cells, slot, candidates);
      if ((candidates.fits & ~EITHER_MARK) === 0) slot = examinePlainNumbers(cells, slot, candidates);
      if (slot >= endSlot) return;
      if (isTrimmed) {
        if (bounds[slot] < bounds[slot + 1]) this.examineCell(cells, slot, candidates);
        slot += stride;
      } else cells.trimFrom(slot);
      isTrimmed = true;
    }
  }

  private examineCell(cells: CsvCells, slot: number, candidates: TypeCandidates): void {
    let fits = candidates.fits & EITHER_ORDER ? this.examineDate(cells, slot, candidates) : 0;
    if ((fits & candidates.fits) === 0 || candidates.fits & ~EITHER_ORDER) {
      const text = cells.text(slot);
      if (isMissing(text)) {
        candidates.seen |= /^nan$/i.test(text) ? Seen.float : Seen.missing;
        return;
      }
      if (candidates.fits & EITHER_MARK) fits |= examineNumber(text, candidates, this.options.thousands);
      if (candidates.fits & AS_BOOLEAN) fits |= examineBoolean(text, candidates);
      for (const { bit, parse } of this.formats) if (candidates.fits & bit && parse(text) !== undefined) fits |= bit;
      if ((fits & candidates.fits) === 0) candidates.misfit = text.slice(0, MISFIT_LENGTH);
    }
    candidates.fits &= fits;
    if (candidates.fits !== 0) candidates.seen |= Seen.value;
  }

  private examineDate({ bytes, bounds }: CsvCells, slot: number, candidates: TypeCandidates): number {
    const { dates } = this;
    const orders = dates.read(bytes, bounds[slot], bounds[slot + 1]);
    if (orders === 0) return 0;
    if (dates.hasTime) candidates.seen |= Seen.time | (dates.hasOffset ? Seen.utcOffset : 0);
    if (dates.hasShortYear) candidates.seen |= Seen.shortYear;
    if (dates.orderMatters) candidates.seen |= Seen.orderMatters | (dates.isDotted ? 0 : Seen.undottedDate);
    return orders;
  }
}

/** Has the kernel pass the cells that show nothing new, and gives the slot of the first that may. */
function passKnownValues({ kernel, stride, endSlot }: CsvCells, slot: number, { fits, seen }: TypeCandidates): number {
  if (!kernel || !(seen & Seen.value)) return slot;
  const { wasm } = kernel;
  const has = (bit: number) => (seen & bit) !== 0;
  if ((fits & ~EITHER_MARK) === 0 && has(Seen.ordinaryNumber)) {
    const point = fits === DECIMAL_POINT && has(Seen.point) ? POINT : NO_BYTE;
    const mark = fits === DECIMAL_COMMA && has(Seen.shortGroup) ? COMMA : point;
    return wasm.passNumbers(slot, stride, endSlot, has(Seen.minus) ? MINUS : NO_BYTE, mark, has(Seen.pastDouble));
  }
  if ((fits & ~EITHER_ORDER) === 0)
    return wasm.passDates(slot, stride, endSlot, 1 + +has(Seen.time) + +has(Seen.utcOffset));
  const arePlain = fits === AS_BOOLEAN && has(Seen.plainBoolean);
  return arePlain ? wasm.passBooleans(slot, stride, endSlot, has(Seen.true), has(Seen.false)) : slot;
}

/** Passes cells such as 12 and -3.5, and gives the slot of the first that is no such cell. */
function examinePlainNumbers(
  { bytes, bounds, stride, endSlot }: CsvCells,
  from: number,
  candidates: TypeCandidates,
): number {
  let { fits, seen } = candidates;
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
      seen |= mark === POINT ? Seen.point : whole < 3 ? Seen.comma | Seen.shortGroup : Seen.comma;
    }
    seen |= Seen.value | Seen.ordinaryNumber | (first > start ? Seen.minus : 0);
  }
  candidates.fits = fits;
  candidates.seen = seen;
  return slot;
}

/** The decimal marks with which the text is a number. */
function examineNumber(text: string, candidates: TypeCandidates, thousands: string | undefined): number {
  const written = splitNumber(text);
  const { body, sign, isAccounting, currency } = written;
  let fits = 0;
  for (const mark of [DECIMAL_POINT, DECIMAL_COMMA]) {
    const plain = candidates.fits & mark ? plainNumber(written, mark, thousands) : undefined;
    if (plain !== undefined && examineSize(plain, candidates)) fits |= mark;
  }
  if (fits === 0) return 0;
  candidates.currency ??= currency;
  if (body.includes(".")) candidates.seen |= Seen.point;
  if (body.includes(",")) candidates.seen |= Seen.comma | (body.indexOf(",") < 3 ? Seen.shortGroup : 0);
  if (/[a-z]/i.test(body)) candidates.seen |= Seen.float | (/^\d+e\d+$/i.test(body) ? Seen.bareExponent : 0);
  if (sign === "+" && body.length < PHONE_DIGITS) candidates.seen |= Seen.shortPlus;
  if (sign !== "") candidates.seen |= sign === "+" ? Seen.plus : Seen.minus;
  if (isAccounting) candidates.seen |= Seen.accounting;
  else candidates.seen |= body.includes(" ") && thousands !== " " ? Seen.spacedNumber : Seen.ordinaryNumber;
  // Dollars and euros must not be added up.
  return currency === undefined || currency === candidates.currency ? fits : 0;
}

/** False for a number that no type holds. */
function examineSize(plain: string, candidates: TypeCandidates): boolean {
  const double = Number(plain);
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER || !/\d/.test(plain)) return true;
  if (/[.e]/i.test(plain) || !Number.isFinite(double)) return Number.isFinite(double);
  const integer = BigInt(plain);
  if (!fitsType(integer, BIGINT)) candidates.seen |= Seen.pastBigint;
  if (BigInt(double) !== integer && String(double) !== plain) candidates.seen |= Seen.pastDouble;
  return fitsType(integer, HUGEINT);
}

function examineBoolean(text: string, candidates: TypeCandidates): number {
  const value = booleanOf(text);
  if (value === undefined) return 0;
  candidates.seen |= (value === 1 ? Seen.true : Seen.false) | (/^(true|false)$/i.test(text) ? Seen.plainBoolean : 0);
  return AS_BOOLEAN;
}

/** Notes unquoted NA and NULL, and whether other text is unquoted too. */
function examineText(cells: CsvCells, column: number, candidates: TypeCandidates): void {
  const { bytes, bounds, stride, endSlot, quote, kernel } = cells;
  if (kernel) {
    const { missing, bareNull, bareText } = Seen;
    candidates.seen |= kernel.wasm.findBareCells(2 * column, stride, endSlot, quote, missing, bareNull, bareText);
    return;
  }
  let { seen } = candidates;
  for (let slot = 2 * column; slot < endSlot; slot += stride) {
    const start = bounds[slot];
    const length = bounds[slot + 1] - start;
    if (length === 0 || bytes[start - 1] === quote) continue;
    seen |= length === 2 || length === 4 ? shortText(cells, slot) : Seen.bareText;
  }
  candidates.seen = seen;
}

function shortText(cells: CsvCells, slot: number): number {
  const [na, nullWord, backslashN] = NULL_MARKERS;
  if (cells.holds(slot, na)) return Seen.missing;
  return cells.holds(slot, nullWord) || cells.holds(slot, backslashN) ? Seen.bareNull : Seen.bareText;
}
