/** Numbers as people write them: with either decimal mark, thousands, a currency sign, or an accountant's minus. */

/** The two ways to read 1,234, as bits. A number without a mark fits both. */
export const DECIMAL_POINT = 4;
export const DECIMAL_COMMA = 8;
export const EITHER_MARK = DECIMAL_POINT | DECIMAL_COMMA;

/** Up to this many digits, a double holds them exactly, and one division by a power of ten rounds correctly. */
export const EXACT_DIGITS = 15;

interface WrittenNumber {
  /** The digits and marks, without a sign. */
  readonly body: string;
  readonly sign: "" | "+" | "-";
  /** The minus is written as in (4.25) or 4.25-. */
  readonly isAccounting: boolean;
  readonly currency: string | undefined;
}

const MAX_LENGTH = 400;
const FULL_WIDTH = /[＋-．０-９]/g;
const CURRENCY_FIRST = /^([-+−(]?)(\p{Sc})\s*(.*)$/u;
const CURRENCY_LAST = /^(.*[\d)-])\s?(\p{Sc})([-)]?)$/u;
const NOT_FINITE = /^(nan|inf|infinity)$/i;

/** Takes the sign and the currency off a text. */
export function splitNumber(text: string): WrittenNumber {
  const trimmed = text.length > MAX_LENGTH ? "" : text.trim().replace(FULL_WIDTH, (wide) => wide.normalize("NFKC"));
  const money = CURRENCY_FIRST.exec(trimmed) ?? CURRENCY_LAST.exec(trimmed);
  const [signed, currency] = money ? [money[1] + money[3], money[2]] : [trimmed, undefined];
  // Excel's accounting format shows zero as a dash.
  if (money && signed === "-") return { body: "0", sign: "", isAccounting: false, currency };
  if (/^[-+−]/.test(signed))
    return { body: signed.slice(1), sign: signed[0] === "+" ? "+" : "-", isAccounting: false, currency };
  const debit = /^\((.+)\)$|^(.+)-$/.exec(signed);
  if (debit) return { body: debit[1] ?? debit[2], sign: "-", isAccounting: true, currency };
  return { body: signed, sign: "", isAccounting: false, currency };
}

/** Codes such as 00501 are no numbers: they would lose their zeros. Groups are of three digits, or Indian. */
const WHOLE = String.raw`(?:0|[1-9]\d*|[1-9]\d{0,2}(\D)\d{3}(?:\1\d{3})*|[1-9]\d?(,)(?:\d\d,)+\d{3})`;
const WITH_POINT = new RegExp(String.raw`^(?:${WHOLE}(\.\d*)?|\.\d+)(?:e[+-]?\d+)?$`, "i");
const WITH_COMMA = new RegExp(String.raw`^(?:${WHOLE}(,\d+)?|,\d+)(?:e[+-]?\d+)?$`, "i");
const UNGROUPED = /^(0|[1-9]\d*)?([.,]\d*)?(e[+-]?\d+)?$/i;
const GROUP_MARKS = ".,'’ \u00a0\u202f\u2009";

/**
 * The number as JavaScript spells it, if it is one with that decimal mark.
 * `thousands` is the only mark that may part the groups; by default, any usual one may.
 */
export function plainNumber({ body, sign }: WrittenNumber, mark: number, thousands = GROUP_MARKS): string | undefined {
  const minus = sign === "-" ? "-" : "";
  if (NOT_FINITE.test(body)) return /^n/i.test(body) ? "NaN" : `${minus}Infinity`;
  const decimal = mark === DECIMAL_POINT ? "." : ",";
  const match = (mark === DECIMAL_POINT ? WITH_POINT : WITH_COMMA).exec(body);
  if (!match) return undefined;
  const group = match[1] ?? match[2];
  // 1.234 and 1e100 match as groups too.
  if (group === undefined || (UNGROUPED.test(body) && (group === decimal || /e/i.test(group))))
    return minus + body.replace(decimal, ".");
  if (group === decimal || !thousands.includes(group)) return undefined;
  return minus + body.replaceAll(group, "").replace(decimal, ".");
}

export function looksLikeNumber(text: string): boolean {
  if (!/[\d０-９]/.test(text)) return false;
  const written = splitNumber(text);
  return (plainNumber(written, DECIMAL_POINT) ?? plainNumber(written, DECIMAL_COMMA)) !== undefined;
}
