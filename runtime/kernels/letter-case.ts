/** Upper and lower case as DuckDB has them: each character maps to one character, whatever stands beside it. */
import { decodeText } from "../vector/dictionary.ts";
import type { TextVector, Vector } from "../vector/vector.ts";
import { mapText } from "./text.ts";

export type LetterCase = "lower" | "upper";

const encoder = new TextEncoder();

export function lowerCase(text: string): string {
  // JS would give İ two characters, and Σ at the end of a word a form of its own.
  return text.replaceAll("İ", "i").replaceAll("Σ", "σ").toLowerCase();
}

function upperCharacter(character: string): string {
  const upper = character.toUpperCase();
  if (upper.length === character.length) return upper;
  if (character === "ß") return "ẞ";
  // Greek letters with an iota below have a capital of their own, 8 or 9 places on.
  const code = character.charCodeAt(0);
  const capitals = [String.fromCharCode(code + 8), String.fromCharCode(code + 9)];
  return capitals.find((capital) => capital.toLowerCase() === character) ?? character;
}

function upperCase(text: string): string {
  const upper = text.toUpperCase();
  return upper.length === text.length ? upper : Array.from(text, upperCharacter).join("");
}

export function changeCase(text: Vector, letterCase: LetterCase): TextVector {
  const firstLetter = letterCase === "lower" ? 0x41 : 0x61;
  const change = letterCase === "lower" ? lowerCase : upperCase;
  let changed = new Uint8Array(256);
  return mapText([text], (out, bytes, start, end) => {
    const length = end - start;
    if (length > changed.length) changed = new Uint8Array(2 * length);
    let allBits = 0;
    for (let i = 0; i < length; i++) {
      const byte = bytes[start + i];
      allBits |= byte;
      changed[i] = byte ^ (+((byte - firstLetter) >>> 0 < 26) << 5);
    }
    if (allBits < 0x80) out.write(changed, 0, length);
    else {
      const encoded = encoder.encode(change(decodeText(bytes, start, end)));
      out.write(encoded, 0, encoded.length);
    }
  });
}
