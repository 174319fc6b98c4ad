/** Words that stand for values. */
import { utf8 } from "../../text/characters.ts";

const MISSING = /^(na|n\/a|n\.a\.|#n\/a|#nv|<na>|null|\(null\)|\\n|none|nil|nan|nat)$/i;

/** Whether the text means NULL in a column of numbers, dates or booleans. In text, NA may be Namibia. */
export const isMissing = (text: string): boolean => MISSING.test(text);

/** What R and databases write for NULL, also in text columns. */
export const NULL_MARKERS = ["NA", "NULL", "\\N"].map(utf8);

/** Excel writes booleans in its user's language. */
const BOOLEANS = new Map([
  ..."true t yes wahr vrai verdadero verdadeiro vero waar".split(" ").map((word) => [word, 1] as const),
  ..."false f no falsch faux falso onwaar".split(" ").map((word) => [word, 0] as const),
]);

export const booleanOf = (text: string): number | undefined => BOOLEANS.get(text.toLowerCase());

const UNIT =
  /^(\[[^\]]*\]|\((?![\d.,]+\))[^)]*\)|\p{Sc}|%|°[CF]?|USD|EUR|GBP|CHF|JPY|[kmµ]?[gmsVAW]|cm|k?Wh|[hk]?Pa|km\/h|m\/s|min|h|ml|pcs)$/u;

/** Whether the text is a unit of measure, as in a row below the header. */
export const isUnit = (text: string): boolean => UNIT.test(text);

export const TOTAL_WORDS = (
  "total,totals,subtotal,subtotals,sub-total,sub-totals,grand total,grand totals,sum,summe,gesamt,gesamtsumme," +
  "gesamtergebnis,insgesamt,totale,totaal,totalt,total général,total general,suma,razem,celkem,итого,всего," +
  "合计,合計,总计,总計,總计,總計,합계"
).split(",");

/** Whether the text is what a spreadsheet calls a row of sums. */
export const isTotalLabel = (text: string): boolean =>
  TOTAL_WORDS.includes(text.replace(/:$/, "").trimEnd().toLowerCase());
