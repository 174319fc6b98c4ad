import { Interner } from "../../../runtime/vector/interner.ts";
import { utf8 } from "../../text/characters.ts";
import type { JsonScanner } from "./scanner.ts";

/** A key as the file spelt it, quotes and colon included. */
interface Spelling {
  readonly key: number;
  readonly length: number;
  /** Its bytes four at a time. The last word ends with the last byte, and may overlap the one before. */
  readonly words: Int32Array;
}

/** The `previous` of an object's first key. */
export const NO_KEY = -1;

/** Numbers the keys of the objects at one place. Objects mostly repeat their order, so most keys need no hashing. */
export class Keys {
  private readonly known = new Interner();
  /** By the previous key + 1, the key that followed it last time. */
  private readonly expected: (Spelling | undefined)[] = [undefined];
  private readonly spellings: (Spelling | undefined)[] = [];

  /** Numbers these keys first, in their order. */
  constructor(names: readonly string[] = []) {
    for (const name of names) {
      const bytes = utf8(name);
      this.number(bytes, 0, bytes.length);
    }
  }

  /** Passes a key and its colon, and gives the key's number. */
  read(scanner: JsonScanner, previous: number): number {
    const guess = this.expected[previous + 1];
    if (guess !== undefined && comesNext(guess, scanner)) {
      scanner.position += guess.length;
      return guess.key;
    }
    const start = scanner.position;
    scanner.readKey();
    const key = this.number(scanner.text, scanner.textStart, scanner.textEnd);
    this.spellings[key] ??= spellingOf(key, scanner, start);
    this.expected[previous + 1] = this.spellings[key];
    return key;
  }

  private number(bytes: Uint8Array, start: number, end: number): number {
    const key = this.known.intern(bytes, start, end);
    if (key === this.spellings.length) {
      this.spellings.push(undefined);
      this.expected.push(undefined);
    }
    return key;
  }
}

function spellingOf(key: number, { view, position }: JsonScanner, start: number): Spelling | undefined {
  const length = position - start;
  if (length < 4) return undefined;
  const words = new Int32Array(Math.ceil(length / 4));
  return { key, length, words: words.map((_, w) => view.getInt32(Math.min(start + 4 * w, position - 4), true)) };
}

function comesNext({ length, words }: Spelling, { view, position, end }: JsonScanner): boolean {
  if (position + length > end) return false;
  const last = words.length - 1;
  for (let w = 0; w < last; w++) if (view.getInt32(position + 4 * w, true) !== words[w]) return false;
  return view.getInt32(position + length - 4, true) === words[last];
}
