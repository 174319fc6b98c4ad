// AssemblyScript. `npm run wasm` compiles it into platform/json-search-binary.ts, and platform/json-search.ts calls it.
//
// One pass checks a document and follows a path. It leaves to core/json-document.ts all that is not strict JSON, and the
// rare rest. A function that gives the end of something gives 0 for those.
import { BACKSLASH, byteAt, escapeEnd, pastPlainText, pastSpace, QUOTE } from "./json-tokens";

export const MAX_ROWS: i32 = 1 << 10;
export const INPUT_BYTES: i32 = 1 << 18;
export const MAX_STEPS: i32 = 16;
export const MAX_KEY_BYTES: i32 = 248;
const MAX_DEPTH: i32 = 200;

/** For each step 256 bytes: a position and the length of a key, either of which may be -1, and then the key. */
export const STEPS: i32 = 1024;
export const OFFSETS: i32 = STEPS + 256 * MAX_STEPS;
/** For each row, where its value starts and ends. The start is -1 if there is none, and -2 if the row was left. */
export const FOUND: i32 = OFFSETS + 4 * MAX_ROWS + 16;
export const INPUT: i32 = FOUND + 8 * MAX_ROWS;

let stepCount = 0;
let foundStart = 0;
let foundEnd = 0;
let hasEscapes = false;

function stringEnd(start: i32): i32 {
  let at = inline.always(pastPlainText(start + 1));
  while (byteAt(at) === BACKSLASH) {
    hasEscapes = true;
    at = escapeEnd(at);
    if (at === 0) return 0;
    at = pastPlainText(at);
  }
  return byteAt(at) === QUOTE ? at + 1 : 0;
}

function digitsEnd(start: i32): i32 {
  let at = start;
  while ((byteAt(at) ^ 0x30) < 10) at++;
  return at > start ? at : 0;
}

function atomEnd(start: i32): i32 {
  // "true" or "null", and "false".
  const word = load<u32>(start);
  if (word === 0x65757274 || word === 0x6c6c756e) return start + 4;
  if (word === 0x736c6166) return byteAt(start + 4) === 0x65 ? start + 5 : 0;
  const first = byteAt(start) === 0x2d ? start + 1 : start;
  let at = byteAt(first) === 0x30 ? first + 1 : inline.always(digitsEnd(first));
  if (at !== 0 && byteAt(at) === 0x2e) at = digitsEnd(at + 1);
  if (at === 0 || (byteAt(at) | 0x20) !== 0x65) return at;
  return digitsEnd(byteAt(at + 1) === 0x2d || byteAt(at + 1) === 0x2b ? at + 2 : at + 1);
}

/** `step` is the step of the path that leads on from here, or -1. */
function containerEnd(start: i32, step: i32, depth: i32): i32 {
  const closer = byteAt(start) + 2;
  const wanted = STEPS + 256 * step;
  let isSearching = step >= 0 && step < stepCount;
  let at = inline.always(pastSpace(start + 1));
  if (byteAt(at) === closer) return at + 1;
  for (let position = 0; depth < MAX_DEPTH; position++) {
    let matches = isSearching && position === load<i32>(wanted);
    if (closer === 0x7d) {
      hasEscapes = false;
      const keyEnd = byteAt(at) === QUOTE ? inline.always(stringEnd(at)) : 0;
      if (keyEnd === 0 || (isSearching && hasEscapes)) return 0;
      const length = keyEnd - at - 2;
      matches = isSearching && length === load<i32>(wanted, 4) && memory.compare(at + 1, wanted + 8, length) === 0;
      at = inline.always(pastSpace(keyEnd));
      if (byteAt(at) !== 0x3a) return 0;
      at = inline.always(pastSpace(at + 1));
    }
    if (matches) isSearching = false;
    at = inline.always(valueEnd(at, matches ? step + 1 : -1, depth + 1));
    if (at === 0) return 0;
    at = inline.always(pastSpace(at));
    if (byteAt(at) !== 0x2c) return byteAt(at) === closer ? at + 1 : 0;
    at = inline.always(pastSpace(at + 1));
  }
  return 0;
}

function valueEnd(start: i32, step: i32, depth: i32): i32 {
  const first = byteAt(start);
  let end = 0;
  if (first === QUOTE) end = inline.always(stringEnd(start));
  else end = (first | 0x20) === 0x7b ? containerEnd(start, step, depth) : atomEnd(start);
  if (step === stepCount) {
    foundStart = start;
    foundEnd = end;
  }
  return end;
}

/** The rows lie end to end from `input` on, and the offsets are those of where they were copied from. */
export function search(input: i32, rows: i32, steps: i32): void {
  const shift = input - load<i32>(OFFSETS);
  stepCount = steps;
  for (let row = 0; row < rows; row++) {
    // For the while, a zero marks the end, at which every loop stops.
    const end = load<i32>(4 * row + 4, OFFSETS) + shift;
    const overwritten = byteAt(end);
    store<u8>(end, 0);
    foundStart = 0;
    const after = valueEnd(pastSpace(load<i32>(4 * row, OFFSETS) + shift), 0, 0);
    const isChecked = after !== 0 && pastSpace(after) === end;
    store<i32>(8 * row, isChecked ? (foundStart === 0 ? -1 : foundStart - shift) : -2, FOUND);
    store<i32>(8 * row + 4, foundEnd - shift, FOUND);
    store<u8>(end, overwritten);
  }
}
