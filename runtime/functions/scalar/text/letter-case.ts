/** Upper and lower case as DuckDB has them: each character maps to one character, whatever stands beside it. */
import { decodeText } from "../../../vector/dictionary.ts";
import type { TextVector, Vector } from "../../../vector/vector.ts";
import { countCharacters, mapText } from "./text-kernels.ts";

type LetterCase = "lower" | "upper";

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

/** Flips the case of the 26 ASCII letters from `firstLetter` on, in place. Says whether all bytes are ASCII. */
function flipAscii(bytes: Uint8Array, firstLetter: number): boolean {
  let allBits = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i];
    allBits |= byte;
    bytes[i] = byte ^ (+((byte - firstLetter) >>> 0 < 26) << 5);
  }
  return allBits < 0x80;
}

export function changeCase(text: Vector, letterCase: LetterCase): TextVector {
  const copy = mapText([text], (out, bytes, start, end) => out.write(bytes, start, end));
  if (flipAscii(copy.strings.bytes, letterCase === "lower" ? 0x41 : 0x61)) return copy;
  const change = letterCase === "lower" ? lowerCase : upperCase;
  return mapText([copy], (out, bytes, start, end) => {
    if (countCharacters(bytes, start, end) === end - start) out.write(bytes, start, end);
    else {
      const encoded = encoder.encode(change(decodeText(bytes, start, end)));
      out.write(encoded, 0, encoded.length);
    }
  });
}
