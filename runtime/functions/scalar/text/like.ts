import { PairqlError } from "../../../../core/errors.ts";
import type { TextVector, Vector } from "../../../vector/vector.ts";
import { skipCharacters, type TextReader, testTextHolding } from "./text-kernels.ts";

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

/** A test of strings against a LIKE pattern. */
export function likeMatcher(pattern: string, escapeCharacter: string): TextReader<boolean> {
  const tokens = parsePattern(pattern, escapeCharacter);
  return tokens.every((token) => token >= ANY_RUN) ? piecesMatcher(tokens) : tokensMatcher(tokens);
}

/** A test of whole vectors against a LIKE pattern. */
export function likeTest(pattern: string, escapeCharacter: string): (text: TextVector) => Vector {
  const tokens = parsePattern(pattern, escapeCharacter);
  const [needle, matcher] = [longestPiece(tokens), likeMatcher(pattern, escapeCharacter)];
  const isDecisive = tokens.filter((token) => token !== ANY_RUN).length === needle.length;
  return (text) => testTextHolding(text, needle, matcher, isDecisive);
}

/** The longest run of bytes between wildcards, which every match holds. Empty where a search for one would not pay. */
function longestPiece(tokens: Int32Array): Uint8Array {
  // A start or an end is quicker to test, and a dangling escape fails on rows that do not match.
  const isOpen = tokens[0] === ANY_RUN && tokens.at(-1) === ANY_RUN;
  let longest = tokens.subarray(0, 0);
  for (let start = 0, end = 0; isOpen && end < tokens.length; end++) {
    if (tokens[end] >= 0) continue;
    if (end - start > longest.length) longest = tokens.subarray(start, end);
    start = end + 1;
  }
  return Uint8Array.from(longest);
}

/** For a pattern with no `_`: the first piece starts the text, the last ends it, and the others are found in turn. */
function piecesMatcher(tokens: Int32Array): TextReader<boolean> {
  const pieces: number[][] = [[]];
  for (const token of tokens) {
    if (token === ANY_RUN) pieces.push([]);
    else pieces[pieces.length - 1].push(token);
  }
  const [head, ...middle] = pieces.map((piece) => Uint8Array.from(piece));
  const tail = middle.pop();
  if (!tail) return (bytes, start, end) => end - start === head.length && holds(bytes, start, head);
  const needles = middle.filter((piece) => piece.length > 0).map(needleOf);
  return (bytes, start, end) => {
    const limit = end - tail.length;
    let at = start + head.length;
    if (at > limit || !holds(bytes, start, head) || !holds(bytes, limit, tail)) return false;
    for (let n = 0; n < needles.length && at >= 0; n++) at = skipPast(bytes, at, limit, needles[n]);
    return at >= 0;
  };
}

function holds(bytes: Uint8Array, at: number, piece: Uint8Array): boolean {
  for (let i = 0; i < piece.length; i++) if (bytes[at + i] !== piece[i]) return false;
  return true;
}

interface Needle {
  readonly piece: Uint8Array;
  /** For each byte under the piece's last place, how far the piece can move on (Horspool's rule). */
  readonly shifts: Uint8Array;
}

function needleOf(piece: Uint8Array): Needle {
  const shifts = new Uint8Array(256).fill(Math.min(piece.length, 255));
  for (let i = 0; i < piece.length - 1; i++) shifts[piece[i]] = Math.min(piece.length - 1 - i, 255);
  return { piece, shifts };
}

/** The offset just after the needle's first occurrence, or -1. */
function skipPast(bytes: Uint8Array, start: number, end: number, { piece, shifts }: Needle): number {
  const last = piece.length - 1;
  const lastByte = piece[last];
  for (let at = start + last; at < end; ) {
    const byte = bytes[at];
    if (byte === lastByte && holds(bytes, at - last, piece)) return at + 1;
    at += shifts[byte];
  }
  return -1;
}

/** It only ever returns to the latest `%`, so it takes at most text × pattern steps. */
function tokensMatcher(tokens: Int32Array): TextReader<boolean> {
  return (bytes, start, end) => {
    let at = start;
    let next = 0;
    let retryToken = -1;
    let retryAt = 0;
    while (at < end) {
      const token = next < tokens.length ? tokens[next] : 256;
      next++;
      if (token === bytes[at]) at++;
      else if (token === ANY_CHARACTER) at = skipCharacters(bytes, at, end, 1);
      else if (token === ANY_RUN) {
        if (next === tokens.length) return true;
        retryToken = next;
        retryAt = at;
      } else if (token === DANGLING_ESCAPE) {
        throw new PairqlError("EXECUTION", "A LIKE pattern must not end with its escape character");
      } else if (retryToken < 0) return false;
      else {
        at = retryAt = skipCharacters(bytes, retryAt, end, 1);
        next = retryToken;
      }
    }
    while (next < tokens.length && tokens[next] === ANY_RUN) next++;
    return next === tokens.length;
  };
}
