// AssemblyScript. `npm run wasm` compiles it into platform/json-binary.ts, and io/formats/json/record-index.ts calls it.
//
// One pass checks records against a tree of nodes, which say what may stand at each place, and notes where the wanted
// members lie. It stops at a record that is not strict JSON or holds anything else. A function that gives the end of
// something gives 0 for those.
import { BACKSLASH, byteAt, escapeEnd, pastPlainText, pastSpace, QUOTE } from "./json-tokens";
import { fitsInt64, isoDateParts, MINUS, POINT, pastDigits, ZERO } from "./values";

export const NODES: i32 = 1024;
export const KEYS: i32 = NODES + (1 << 18);
export const TEXT: i32 = KEYS + (1 << 18);
export const TEXT_BYTES: i32 = (1 << 21) + 64;
/** For each record a word of the caller's, and then each column's offset in the text, or 0. */
export const STARTS: i32 = TEXT + TEXT_BYTES + 64;
export const MAX_STARTS: i32 = 1 << 20;
/** A key that is not the expected one is looked for among so many. */
export const MAX_SEARCHED: i32 = 128;

// A node's words. The fields of an object lie side by side, and the first node allows anything.
const ALLOWED: i32 = 0;
const DATE_PARTS: i32 = 4;
const ITEM: i32 = 8;
const FIRST_FIELD: i32 = 12;
const FIELDS_END: i32 = 16;
/** With its closing quote. */
const KEY: i32 = 20;
const KEY_LENGTH: i32 = 24;
const COLUMN: i32 = 28;
/** The field that came after this one last time. */
const NEXT: i32 = 32;
const LAST_OBJECT: i32 = 36;
const NODE_BYTES: i32 = 40;

// The bits of ALLOWED, as in record-index.ts.
const BOOLEANS: i32 = 1;
const INTEGERS: i32 = 2;
const LONGS: i32 = 4;
const FRACTIONS: i32 = 8;
const STRINGS: i32 = 16;
const ARRAYS: i32 = 32;
const OBJECTS: i32 = 64;
const EMPTY_STRINGS: i32 = 128;
const OTHER_KEYS: i32 = 256;

const COMMA: i32 = 0x2c;
const MAX_DEPTH: i32 = 64;

/** The offset after the last record that was passed. */
export let position: i32 = 0;
let objects: i32 = 0;
let row: i32 = 0;

function stringEnd(start: i32): i32 {
  let at = inline.always(pastPlainText(start + 1));
  while (byteAt(at) === BACKSLASH) {
    at = escapeEnd(at);
    if (at === 0) return 0;
    at = inline.always(pastPlainText(at));
  }
  return byteAt(at) === QUOTE ? at + 1 : 0;
}

function numberEnd(start: i32, allowed: i32): i32 {
  const first = start + ((byteAt(start) === MINUS) as i32);
  let at = inline.always(pastDigits(first));
  const digits = at - first;
  if (((digits === 0) as i32) | (((digits > 1) as i32) & ((byteAt(first) === ZERO) as i32))) return 0;
  if (byteAt(at) !== POINT && (byteAt(at) | 0x20) !== 0x65) {
    if (digits < 16 || (digits === 16 && byteAt(first) < ZERO + 9)) return allowed & INTEGERS ? at : 0;
    return allowed & LONGS && fitsInt64(first, digits) ? at : 0;
  }
  if (!(allowed & FRACTIONS)) return 0;
  if (byteAt(at) === POINT) {
    at = inline.always(pastDigits(at + 1));
    if (byteAt(at - 1) === POINT) return 0;
  }
  if ((byteAt(at) | 0x20) !== 0x65) return at;
  const exponent = byteAt(at + 1) === MINUS || byteAt(at + 1) === 0x2b ? at + 2 : at + 1;
  at = pastDigits(exponent);
  return at > exponent ? at : 0;
}

function valueEnd(start: i32, node: i32, depth: i32): i32 {
  const first = byteAt(start);
  const allowed = load<i32>(node, ALLOWED);
  if (first === QUOTE) {
    const end = inline.always(stringEnd(start));
    if (end === 0 || allowed & STRINGS) return end;
    if (end === start + 2) return allowed & EMPTY_STRINGS ? end : 0;
    return isoDateParts(start + 1, end - 1) <= load<i32>(node, DATE_PARTS) ? end : 0;
  }
  if (first <= ZERO + 9) return inline.always(numberEnd(start, allowed));
  if (first === 0x7b) return allowed & OBJECTS && depth < MAX_DEPTH ? objectEnd(start, node, depth + 1) : 0;
  if (first === 0x5b) return allowed & ARRAYS && depth < MAX_DEPTH ? arrayEnd(start, node, depth + 1) : 0;
  // "null", "true" and "false".
  const word = load<u32>(start);
  if (word === 0x6c6c756e) return start + 4;
  if (!(allowed & BOOLEANS)) return 0;
  if (word === 0x65757274) return start + 4;
  return word === 0x736c6166 && byteAt(start + 4) === 0x65 ? start + 5 : 0;
}

function arrayEnd(start: i32, node: i32, depth: i32): i32 {
  let at = pastSpace(start + 1);
  if (byteAt(at) === 0x5d) return at + 1;
  while (at !== 0) {
    at = valueEnd(at, load<i32>(node, ITEM), depth);
    if (at === 0) break;
    at = inline.always(pastSpace(at));
    if (byteAt(at) !== COMMA) return byteAt(at) === 0x5d ? at + 1 : 0;
    at = inline.always(pastSpace(at + 1));
  }
  return 0;
}

function hasKey(field: i32, start: i32): bool {
  let key = load<i32>(field, KEY);
  let at = start;
  let left = load<i32>(field, KEY_LENGTH);
  for (; left > 16; left -= 16) {
    if (v128.any_true(v128.xor(v128.load(at), v128.load(key)))) return false;
    at += 16;
    key += 16;
  }
  return ctz(~i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(key)))) >= left;
}

/** Looks from the expected field on, since keys are more often left out than moved. */
function findField(node: i32, expected: i32, start: i32, length: i32): i32 {
  const first = load<i32>(node, FIRST_FIELD);
  const end = load<i32>(node, FIELDS_END);
  let field = expected;
  for (let left = min(end - first, MAX_SEARCHED * NODE_BYTES); left > 0; left -= NODE_BYTES) {
    if (load<i32>(field, KEY_LENGTH) === length && hasKey(field, start)) return field;
    field = field + NODE_BYTES === end ? first : field + NODE_BYTES;
  }
  return 0;
}

function objectEnd(start: i32, node: i32, depth: i32): i32 {
  const object = ++objects;
  let at = inline.always(pastSpace(start + 1));
  if (byteAt(at) === 0x7d) return at + 1;
  let previous = 0;
  let expected = load<i32>(node, FIRST_FIELD);
  while (byteAt(at) === QUOTE) {
    let field = expected;
    if (field !== 0 && inline.always(hasKey(field, at + 1))) at += 1 + load<i32>(field, KEY_LENGTH);
    else {
      const end = inline.always(pastPlainText(at + 1));
      if (byteAt(end) !== QUOTE) return 0;
      field = inline.always(findField(node, expected, at + 1, end - at));
      if (field === 0 && !(load<i32>(node, ALLOWED) & OTHER_KEYS)) return 0;
      if (field !== 0 && previous !== 0) store<i32>(previous, field, NEXT);
      at = end + 1;
    }
    at = inline.always(pastSpace(at));
    if (byteAt(at) !== 0x3a) return 0;
    at = inline.always(pastSpace(at + 1));
    if (field === 0) field = NODES;
    else {
      if (load<i32>(field, LAST_OBJECT) === object) return 0;
      store<i32>(field, object, LAST_OBJECT);
      const column = load<i32>(field, COLUMN);
      if (column !== 0) store<i32>(row + (column << 2), at - TEXT);
      previous = field;
      expected = load<i32>(field, NEXT);
    }
    at = inline.always(valueEnd(at, field, depth));
    if (at === 0) return 0;
    at = inline.always(pastSpace(at));
    if (byteAt(at) !== COMMA) return byteAt(at) === 0x7d ? at + 1 : 0;
    at = inline.always(pastSpace(at + 1));
  }
  return 0;
}

/**
 * Passes up to `limit` objects, and gives their count. Zeros follow the text. Each has `width` starts, `step` words after
 * those of the last. `commas` has bit 1 if a comma may part the objects, and bit 2 if white space alone may.
 */
export function passRecords(start: i32, root: i32, slot: i32, width: i32, step: i32, limit: i32, commas: i32): i32 {
  let at = TEXT + start;
  let count = 0;
  position = start;
  row = STARTS + (slot << 2);
  while (count < limit && byteAt(at) === 0x7b) {
    for (let column = 0; column < width; column++) store<i32>(row + (column << 2), 0);
    at = objectEnd(at, root, 1);
    if (at === 0) break;
    count++;
    row += step << 2;
    position = at - TEXT;
    at = pastSpace(at);
    if (!(commas & (byteAt(at) === COMMA ? 1 : 2))) break;
    if (byteAt(at) === COMMA) at = pastSpace(at + 1);
  }
  return count;
}
