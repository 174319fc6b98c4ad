import { PairqlError } from "../../core/errors.ts";
import type { Dictionary } from "../vector/vector.ts";

// A pattern is a list of UTF-8 bytes and these marks.
const ANY_RUN = -1;
const ANY_CHARACTER = -2;
const DANGLING_ESCAPE = -3;

const encoder = new TextEncoder();

function parsePattern(pattern: string, escapeCharacter: string): Int32Array {
  if (encoder.encode(escapeCharacter).length > 1)
    throw new PairqlError("EXECUTION", "The ESCAPE of LIKE must be empty or one ASCII character");
  const escapeByte = escapeCharacter.charCodeAt(0);
  const bytes = encoder.encode(pattern);
  const tokens: number[] = [];
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === escapeByte) tokens.push(++i < bytes.length ? bytes[i] : DANGLING_ESCAPE);
    else tokens.push(bytes[i] === 0x25 ? ANY_RUN : bytes[i] === 0x5f ? ANY_CHARACTER : bytes[i]);
  }
  return Int32Array.from(tokens);
}

function nextCharacter(bytes: Uint8Array, at: number, end: number): number {
  let next = at + 1;
  while (next < end && (bytes[next] & 0xc0) === 0x80) next++;
  return next;
}

/** A test of dictionary entries. It only ever returns to the latest `%`, so it takes at most text × pattern steps. */
export function likeMatcher(pattern: string, escapeCharacter = ""): (dictionary: Dictionary, code: number) => boolean {
  const tokens = parsePattern(pattern, escapeCharacter);
  return ({ bytes, offsets }, code) => {
    const end = offsets[code + 1];
    let at = offsets[code];
    let next = 0;
    let retryToken = -1;
    let retryAt = 0;
    while (at < end) {
      const token = next < tokens.length ? tokens[next] : 256;
      next++;
      if (token === bytes[at]) at++;
      else if (token === ANY_CHARACTER) at = nextCharacter(bytes, at, end);
      else if (token === ANY_RUN) {
        if (next === tokens.length) return true;
        retryToken = next;
        retryAt = at;
      } else if (token === DANGLING_ESCAPE) {
        throw new PairqlError("EXECUTION", "A LIKE pattern must not end with its escape character");
      } else if (retryToken < 0) return false;
      else {
        at = retryAt = nextCharacter(bytes, retryAt, end);
        next = retryToken;
      }
    }
    while (next < tokens.length && tokens[next] === ANY_RUN) next++;
    return next === tokens.length;
  };
}
