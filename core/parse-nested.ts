/** Cuts the text of a list or a struct, as `formatValue` writes it, into the texts of its members. */
import { trimAsciiSpace } from "./parse.ts";

const CLOSERS: Readonly<Record<string, string>> = { "[": "]", "{": "}", "(": ")" };

/** Splits at each separator that is outside quotes and brackets; undefined if one of those is left open. */
function splitOutside(text: string, separator: string): string[] | undefined {
  const pieces: string[] = [];
  const open: string[] = [];
  let quote = "";
  let start = 0;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === "\\" && (quote || isQuote(text[i + 1]))) i++;
    else if (quote) quote = character === quote ? "" : quote;
    else if (isQuote(character)) quote = character;
    else if (character in CLOSERS) open.push(CLOSERS[character]);
    else if (character === open.at(-1)) open.pop();
    else if (character === "]" && open.length === 0) return undefined;
    else if (character === separator && open.length === 0) {
      pieces.push(text.slice(start, i));
      start = i + 1;
    }
  }
  return quote || open.length > 0 ? undefined : [...pieces, text.slice(start)];
}

const isQuote = (character: string): boolean => character === "'" || character === '"';

/** Drops quotes and escapes, but not inside brackets: that text is a member's to read. */
function unquote(text: string): string {
  let result = "";
  let quote = "";
  let depth = 0;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    let isMark = true;
    if (character === "\\" && (quote || isQuote(text[i + 1]))) {
      result += depth > 0 ? character + text[++i] : text[++i];
      continue;
    }
    if (character === quote) quote = "";
    else if (!quote && isQuote(character)) quote = character;
    else isMark = false;
    if (!quote && character in CLOSERS) depth++;
    else if (!quote && depth > 0 && "]})".includes(character)) depth--;
    if (!isMark || depth > 0) result += character;
  }
  return result;
}

const member = (text: string): string | null =>
  /^null$/i.test(trimAsciiSpace(text)) ? null : unquote(trimAsciiSpace(text));

function piecesWithin(text: string, opener: string): string[] | undefined {
  const trimmed = trimAsciiSpace(text);
  if (trimmed[0] !== opener || trimmed.at(-1) !== CLOSERS[opener]) return undefined;
  const inner = trimmed.slice(1, -1);
  return trimAsciiSpace(inner) === "" ? [] : splitOutside(inner, ",");
}

/** The items of `[a, 'b, c', NULL]`. */
export const splitList = (text: string): (string | null)[] | undefined => piecesWithin(text, "[")?.map(member);

/** The members of `{'a': 1, b: NULL}` in the order of the names; undefined if it has a key that is not among them. */
export function splitStruct(text: string, names: readonly string[]): (string | null)[] | undefined {
  const members = new Array<string | null>(names.length).fill(null);
  const pieces = piecesWithin(text, "{");
  for (const piece of pieces ?? []) {
    const [key, ...value] = splitOutside(piece, ":") ?? [""];
    const field = names.indexOf(unquote(trimAsciiSpace(key)));
    if (field < 0 || value.length === 0) return undefined;
    members[field] = member(value.join(":"));
  }
  return pieces && members;
}
