/** Text as a terminal shows it. */
import { eastAsianWidth } from "get-east-asian-width";

const PLAIN_ASCII = /^[ -~]*$/;
/** What drives a terminal, breaks a line, or changes the order in which text is shown. */
const CONTROL = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const NAMED_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const EMOJI = /^\p{Emoji_Presentation}|^\p{Emoji}[\ufe0f\p{Emoji_Modifier}]/u;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;
const JOINS_OTHERS = /[\p{M}\p{Cf}\p{Emoji_Modifier}\p{Regional_Indicator}\u1160-\u11ff]/u;
/** Segmenting takes time that grows with the square of the length. */
const SEGMENTED_PIECE = /.{1,256}/gsu;

let segmenter: Intl.Segmenter | undefined;

function escaped(character: string): string {
  const code = character.charCodeAt(0);
  const hex = code.toString(16);
  return NAMED_ESCAPES[character] ?? (code < 0x20 ? `\\x${hex.padStart(2, "0")}` : `\\u${hex.padStart(4, "0")}`);
}

/** Control characters as escapes, so that data cannot drive the terminal. */
export const printable = (text: string): string => (PLAIN_ASCII.test(text) ? text : text.replace(CONTROL, escaped));

/** The same for text of many lines, whose line feeds and tabs stay. */
export const printableLines = (text: string): string =>
  text.replace(CONTROL, (character) => (character === "\n" || character === "\t" ? character : escaped(character)));

/** What a reader sees as single characters. */
function* graphemes(text: string): Generator<string> {
  if (!JOINS_OTHERS.test(text)) return yield* text;
  segmenter ??= new Intl.Segmenter();
  for (const [piece] of text.matchAll(SEGMENTED_PIECE))
    for (const { segment } of segmenter.segment(piece)) yield segment;
}

function graphemeWidth(grapheme: string): number {
  if (EMOJI.test(grapheme)) return 2;
  let width = 0;
  for (const character of grapheme)
    if (!ZERO_WIDTH.test(character)) width += eastAsianWidth(character.codePointAt(0) as number);
  return width;
}

/** The cells that printable text takes on a terminal. */
export function displayWidth(text: string): number {
  if (PLAIN_ASCII.test(text)) return text.length;
  let width = 0;
  for (const grapheme of graphemes(text)) width += graphemeWidth(grapheme);
  return width;
}

/** Text of at most `width` cells, which ends with … if it was longer. */
export function clip(text: string, width: number): string {
  if (displayWidth(text) <= width) return text;
  let kept = "";
  let room = width - 1;
  for (const grapheme of graphemes(text)) {
    room -= graphemeWidth(grapheme);
    if (room < 0) break;
    kept += grapheme;
  }
  return `${kept}…`;
}

/** A count with its noun, as in "1,024 rows". */
export const counted = (count: number, noun: string): string =>
  `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
