/** Chooses each column's type and spelling from its candidates, and says what had to be guessed. */
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  HUGEINT,
  INSTANT,
  type SqlType,
  TIMESTAMP,
  VARCHAR,
} from "../../../core/types.ts";
import { DAY_FIRST, EITHER_ORDER, MONTH_FIRST } from "../../text/date-reader.ts";
import { DAY_OR_MONTH, typeOfFormat } from "../../text/dates.ts";
import type { ReadOptions } from "../read-options.ts";
import type { CellKind } from "./header.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_MARK } from "./numbers.ts";
import { AS_BOOLEAN, BY_DATEFORMAT, BY_TIMESTAMPFORMAT, Seen, type TypeCandidates } from "./type-candidates.ts";

/** How a column's cells become values. Plain data. */
export interface Reading {
  readonly type: SqlType;
  /** One of the bits of `TypeCandidates.fits`, or 0 for text. */
  readonly spelling: number;
  /** In text, whether an unquoted NA or NULL is NULL. */
  readonly hasBareNulls?: boolean;
}

export interface ColumnPlan extends Reading {
  /** Why the column is text, where that may come as a surprise. Continues "The column …", as `warning` does. */
  readonly hint?: string;
  readonly warning?: string;
  /** Whether the warning is about the spelling, which a type that is asked for does not settle. */
  readonly isInDoubt?: boolean;
}

/** What the rest of the file says about a column that cannot speak for itself. */
export interface Conventions {
  readonly separator: string;
  readonly quotesText: boolean;
  /** The decimal marks, and the orders of day and month, that some column proves. */
  readonly proven: number;
  readonly options: ReadOptions;
}

const NUMBER_MARKS = Seen.point | Seen.comma;

export function provenSpellings(columns: readonly TypeCandidates[]): number {
  let proven = 0;
  for (const { fits, seen } of columns) {
    const [marks, orders] = [fits & EITHER_MARK, fits & EITHER_ORDER];
    if (marks === DECIMAL_POINT && seen & Seen.point) proven |= marks;
    if (marks === DECIMAL_COMMA && seen & Seen.comma) proven |= marks;
    if (orders !== EITHER_ORDER && seen & Seen.orderMatters) proven |= orders;
  }
  return proven;
}

const text = (reason?: string): ColumnPlan => ({
  type: VARCHAR,
  spelling: 0,
  hint: reason && `was read as text because ${reason}`,
});

function textWithWarning(reason: string): ColumnPlan {
  const plan = text(reason);
  return { ...plan, warning: plan.hint };
}

/** `kind` is what most of the column's first values look like. */
export function planColumn(candidates: TypeCandidates, kind: CellKind, file: Conventions): ColumnPlan {
  const { fits, seen } = candidates;
  if (fits === 0) return planText(candidates, kind, file);
  if (!(seen & Seen.value))
    return seen & Seen.float ? { type: DOUBLE, spelling: DECIMAL_POINT } : planText(candidates, "text", file);
  if (fits & BY_DATEFORMAT) return { type: DATE, spelling: BY_DATEFORMAT };
  if (fits & BY_TIMESTAMPFORMAT)
    return { type: typeOfFormat(file.options.timestampformat ?? ""), spelling: BY_TIMESTAMPFORMAT };
  if (fits & EITHER_MARK) return planNumbers(candidates, file);
  if (fits & EITHER_ORDER) return planDates(candidates, file);
  // A column of only F, or only NO, may be a sex or a country.
  const isBoolean = seen & Seen.plainBoolean || (seen & Seen.true && seen & Seen.false);
  return isBoolean ? { type: BOOLEAN, spelling: AS_BOOLEAN } : text();
}

/** Adds a warning that matters only if the column is text. */
export const withTextWarning = (plan: ColumnPlan, warning: string | undefined): ColumnPlan =>
  plan.type === VARCHAR && warning ? { ...plan, warning, hint: warning } : plan;

function planText({ seen, misfit = "" }: TypeCandidates, kind: CellKind, file: Conventions): ColumnPlan {
  const hasBareNulls = file.quotesText && !(seen & Seen.bareText) && file.options.nullstr === undefined;
  const holds = `it holds ${JSON.stringify(misfit)}`;
  if (/^0\d+$/.test(misfit)) return { ...text(`${holds}, and a number has no leading zeros`), hasBareNulls };
  if (kind !== "text" && misfit !== "") {
    const remedy = kind === "date" ? "set dateformat, or nullstr if that" : "set nullstr if that";
    return { ...textWithWarning(`${holds}. Correct the file, or ${remedy} means a missing value`), hasBareNulls };
  }
  const isSurprising = seen & Seen.value || /^[^a-z]*\d/i.test(misfit);
  const keepsNull = seen & Seen.bareNull && !hasBareNulls && file.options.nullstr === undefined;
  const warning = keepsNull ? "holds NULL or \\N, read as text. If that means a missing value, set nullstr" : undefined;
  return { ...text(isSurprising ? holds : undefined), hasBareNulls, warning };
}

function planNumbers(candidates: TypeCandidates, file: Conventions): ColumnPlan {
  const { seen, currency } = candidates;
  const choice = chooseMark(candidates, file);
  if ("type" in choice) return choice;
  const { mark } = choice;
  const hasFraction = seen & (Seen.float | (mark === DECIMAL_POINT ? Seen.point : Seen.comma));
  const isAmount = hasFraction || currency !== undefined;
  if (seen & Seen.plus && !isAmount && !(seen & Seen.minus))
    return (seen & Seen.shortPlus ? textWithWarning : text)(
      "its values start with +, as phone numbers do. If they are numbers, set types",
    );
  if (!isAmount && !(seen & Seen.ordinaryNumber))
    return text("its values may be codes, like 555 123 456 or (1). If they are numbers, set types");
  if (hasFraction && seen & Seen.pastDouble)
    return textWithWarning("it holds both fractions and integers that a DOUBLE would change. Set types to choose");
  const integer = seen & Seen.pastBigint ? HUGEINT : BIGINT;
  let warning = choice.warning;
  if (currency) warning ??= `holds amounts in ${currency}, read as numbers. To keep them as text, set types`;
  if (seen & Seen.accounting)
    warning ??= "holds numbers like (5) or 5-, read as negative. To keep them as text, set types";
  const isWhole = !(seen & (Seen.point | Seen.minus)) && mark === DECIMAL_POINT && !currency;
  if (isWhole && seen & Seen.bareExponent)
    warning ??= "holds values like 12E3, read as numbers with an exponent. If they are codes, set types to VARCHAR";
  const { thousands, decimal_separator } = file.options;
  if (isWhole && seen & Seen.comma && !(seen & Seen.shortGroup) && thousands === undefined && !decimal_separator)
    warning ??=
      "holds values like 101,102, read as thousands. If they are lists, set types to VARCHAR, and else thousands = ','";
  return { type: hasFraction ? DOUBLE : integer, spelling: mark, warning, isInDoubt: choice.warning !== undefined };
}

function chooseMark(
  { fits, seen }: TypeCandidates,
  file: Conventions,
): { mark: number; warning?: string } | ColumnPlan {
  const marks = fits & EITHER_MARK;
  const proven = file.proven & EITHER_MARK;
  const { separator, options } = file;
  if (!(seen & NUMBER_MARKS)) return { mark: marks === DECIMAL_COMMA ? DECIMAL_COMMA : DECIMAL_POINT };
  if (marks === DECIMAL_POINT || options.decimal_separator || options.thousands) return { mark: marks & -marks };
  if (marks === DECIMAL_COMMA) {
    if (proven & DECIMAL_COMMA && (separator === ";" || (proven === DECIMAL_COMMA && separator !== ",")))
      return { mark: marks };
    if (separator === ";")
      return {
        mark: marks,
        warning: "was read with points as thousands. To keep it as text, set decimal_separator = '.'",
      };
    // In a file parted by commas, 1,2 may be a list and 10.100.200.250 an address.
    if (proven !== DECIMAL_COMMA)
      return text("its commas or points may not mark numbers. If they do, set decimal_separator = ','");
    return { mark: marks, warning: "was read with decimal commas. To keep it as text, set decimal_separator = '.'" };
  }

  // Every mark in the column stands before exactly three digits.
  const example = seen & Seen.comma ? "1,234" : "1.234";
  const guess = (mark: number) => {
    const meaning = (mark === DECIMAL_POINT) === (example === "1.234") ? "a fraction" : "thousands";
    return { mark, warning: `holds numbers like ${example}, read as ${meaning}. Set decimal_separator to choose` };
  };
  if ((seen & NUMBER_MARKS) !== NUMBER_MARKS) {
    if (proven === DECIMAL_COMMA) return example === "1,234" ? { mark: proven } : guess(proven);
    if (proven === DECIMAL_POINT && (example === "1.234" || separator !== ";")) return { mark: proven };
    if (example === "1.234") return separator === ";" || proven ? guess(DECIMAL_POINT) : { mark: DECIMAL_POINT };
    if (proven === 0 && separator === ",") return guess(DECIMAL_POINT);
    if (proven === 0 && separator === ";") return guess(DECIMAL_COMMA);
  }
  const plan = textWithWarning(`${example} could be a fraction or thousands. Set decimal_separator to '.' or ','`);
  return { ...plan, isInDoubt: true };
}

function planDates({ fits, seen }: TypeCandidates, file: Conventions): ColumnPlan {
  const type = seen & Seen.utcOffset ? INSTANT : seen & Seen.time ? TIMESTAMP : DATE;
  const own = fits & EITHER_ORDER;
  const proven = file.proven & EITHER_ORDER;
  const isContinental = !(seen & Seen.undottedDate) && (file.separator === ";" || file.proven & DECIMAL_COMMA);
  const isOpen = own === EITHER_ORDER && seen & Seen.orderMatters;
  let order = own === MONTH_FIRST ? MONTH_FIRST : DAY_FIRST;
  if (isOpen && (proven === DAY_FIRST || proven === MONTH_FIRST)) order = proven;
  else if (isOpen && !isContinental) return textWithWarning(DAY_OR_MONTH);

  const guesses = [
    ...(isOpen ? [`the ${order === DAY_FIRST ? "day" : "month"} first, as the rest of the file suggests`] : []),
    ...(seen & Seen.shortYear ? ["the last two digits as a year from 1969 to 2068"] : []),
  ];
  if (guesses.length === 0) return { type, spelling: order };
  const warning = `was read with ${guesses.join(", and ")}. Set dateformat to choose`;
  return { type, spelling: order, warning, isInDoubt: true };
}
