/** Looks in every row for one that may hold the sums of rows above it. Nearly all are ruled out by a few bytes. */
import { isPadding, utf8 } from "../../text/characters.ts";
import type { CsvCells } from "./cells.ts";
import { cellKindOf } from "./header.ts";
import { filledCells, quoted } from "./sample.ts";
import { isTotalLabel, TOTAL_WORDS } from "./words.ts";

export interface Subtotal {
  readonly offset: number;
  /** The start of the row, for a message. */
  readonly quoted: string;
}

/** Three bytes as a number below 2^15 that ignores the case of ASCII letters. */
const trigramAt = (bytes: Uint8Array, at: number): number =>
  ((bytes[at] & 31) << 10) | ((bytes[at + 1] & 31) << 5) | (bytes[at + 2] & 31);

const [STARTS, ENDS] = [1, 2];
export const MAX_LABEL_BYTES = 80;

/** Which trigrams a label can start with, and which the word after a group's name can end with. */
const TRIGRAMS = new Uint8Array(2 ** 15);
for (const word of TOTAL_WORDS)
  for (const spelling of [word, word.toUpperCase(), word[0].toUpperCase() + word.slice(1)])
    TRIGRAMS[trigramAt(utf8(spelling), 0)] |= STARTS;
TRIGRAMS[trigramAt(utf8("tal"), 0)] |= ENDS;

/** The slot of the first filled cell in the next row, from this one on, that may start with a label. Else -1. */
function nextCandidate({ bytes, bounds, stride, width, endSlot }: CsvCells, row: number): number {
  for (let first = row * stride; first < endSlot; first += stride) {
    for (let slot = first; slot < first + 2 * width; slot += 2) {
      let start = bounds[slot];
      const end = bounds[slot + 1];
      while (start < end && isPadding(bytes[start])) start++;
      if (start === end) continue;
      const mayFit = end - start >= 3 && end - start <= MAX_LABEL_BYTES;
      if (mayFit && (TRIGRAMS[trigramAt(bytes, start)] & STARTS) | (TRIGRAMS[trigramAt(bytes, end - 3)] & ENDS))
        return slot;
      break;
    }
  }
  return -1;
}

/** "Total", or as Excel's Subtotal command has it, "Oslo Total" below a row for "Oslo". */
export function isSubtotalLabel(text: string, above: string): boolean {
  if (isTotalLabel(text)) return true;
  if (above === "") return false;
  return (
    (text.startsWith(`${above} `) && isTotalLabel(text.slice(above.length).trim())) ||
    (text.endsWith(` ${above}`) && isTotalLabel(text.slice(0, -above.length).trim()))
  );
}

export function findSubtotal(cells: CsvCells): Subtotal | undefined {
  const { stride, width } = cells;
  for (let slot = nextCandidate(cells, 0), row = 0; slot >= 0; slot = nextCandidate(cells, row + 1)) {
    row = Math.floor(slot / stride);
    if (!isSubtotalLabel(cells.text(slot).trim(), row > 0 ? cells.text(slot - stride).trim() : "")) continue;
    const texts = filledCells(Array.from({ length: width }, (_, c) => cells.text(row * stride + 2 * c).trim()));
    if (texts.some((text) => cellKindOf(text) === "number"))
      return { offset: cells.offsetOfRow(row), quoted: quoted({ cells: texts }) };
  }
  return undefined;
}
