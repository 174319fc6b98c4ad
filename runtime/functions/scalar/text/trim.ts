import { type Kernel, rememberLast, valueReader } from "../kernel.ts";
import { isContinuation, mapText, skipCharacters } from "./text-kernels.ts";

/** Unicode's space separators, which tabs and line breaks are not among. */
const SPACES = " \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000";

const encoder = new TextEncoder();

/** The bytes of one character, as one number. */
function packed(bytes: Uint8Array, start: number, end: number): number {
  let key = 0;
  for (let i = start; i < end; i++) key = (key << 8) | bytes[i];
  return key;
}

function characterSet(characters: string): Set<number> {
  const encoded = Array.from(characters, (character) => encoder.encode(character));
  return new Set(encoded.map((bytes) => packed(bytes, 0, bytes.length)));
}

/** Takes spaces, or the characters of the second argument, off the ends of the first. */
export function trimKernel(fromStart: boolean, fromEnd: boolean): Kernel {
  const setOf = rememberLast(characterSet);
  return (args) => {
    const charactersAt = args[1] ? valueReader(args[1]) : () => SPACES;
    return mapText(args, (out, bytes, start, end, row) => {
      const unwanted = setOf(charactersAt(row) as string);
      let first = start;
      let last = end;
      while (fromStart && first < last) {
        const next = skipCharacters(bytes, first, last, 1);
        if (!unwanted.has(packed(bytes, first, next))) break;
        first = next;
      }
      while (fromEnd && first < last) {
        let previous = last - 1;
        while (previous > first && isContinuation(bytes[previous])) previous--;
        if (!unwanted.has(packed(bytes, previous, last))) break;
        last = previous;
      }
      out.write(bytes, first, last);
    });
  };
}
