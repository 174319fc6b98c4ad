import { PairqlError } from "../../core/errors.ts";
import { Scanner } from "./scanner.ts";

export interface Dialect {
  readonly separator: number;
  /** The offset of the first record. */
  readonly start: number;
}

/** Where two fit, the earlier wins: commas are common inside the fields of other files, as in `1,5;2,5`. */
const SEPARATORS = ["\t", ";", ",", "|"];
const SAMPLE_RECORDS = 50;

/** Finds the separator that gives the first records equal numbers of fields, unless a `sep=` line names it. */
export function detectDialect(bytes: Uint8Array, file: string): Dialect {
  const declared = /^sep=([^"\r\n\x80-\xff])(\r\n?|\n)/i.exec(String.fromCharCode(...bytes.subarray(0, 7)));
  if (declared) return { separator: declared[1].charCodeAt(0), start: declared[0].length };
  const trials = SEPARATORS.map((text) => ({ text, widths: sampleWidths(bytes, text.charCodeAt(0), file) }));
  const splitting = trials.filter(({ widths }) => widths[0] > 1);
  // The last two choices are for broken files, which must fail at the faulty line and not pass as one column.
  const chosen =
    splitting.find(({ widths }) => isEven(widths)) ??
    splitting.sort((a, b) => b.widths[0] - a.widths[0])[0] ??
    trials.find(({ text, widths }) => text !== "|" && isEven(widths.slice(Math.ceil(widths.length / 2))));
  return { separator: (chosen?.text ?? (/\.tsv$/i.test(file) ? "\t" : ",")).charCodeAt(0), start: 0 };
}

const isEven = (widths: readonly number[]): boolean => widths[0] > 1 && widths.every((width) => width === widths[0]);

/** The number of fields in each of the first records. A record that cannot be read counts 0, and is the last. */
function sampleWidths(bytes: Uint8Array, separator: number, file: string): number[] {
  const scanner = new Scanner(bytes, 0, separator, file);
  const widths: number[] = [];
  try {
    while (widths.length < SAMPLE_RECORDS) {
      const width = scanner.readTexts().length;
      if (width === 0) break;
      widths.push(width);
    }
  } catch (error) {
    if (!(error instanceof PairqlError)) throw error;
    widths.push(0);
  }
  return widths;
}
