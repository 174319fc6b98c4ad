// AssemblyScript. `npm run wasm` compiles it into platform/csv-binary.ts, and io/formats/csv/ calls it.
//
// Each kernel takes the usual rows or cells, and stops at the first other one, which JavaScript then reads. Offsets
// count from TEXT, and slots from BOUNDS, as in io/formats/csv/cells.ts.
import { digitBits, fitsInt64, isoDateParts, ZERO } from "./values";

/** The start of the header's line. */
export const HEADER: i32 = 1024;
export const HEADER_BYTES: i32 = 64;
export const TEXT: i32 = 2048;
export const TEXT_BYTES: i32 = (1 << 18) + 64;
export const BOUNDS: i32 = TEXT + TEXT_BYTES + 128;
export const SLOTS: i32 = 1 << 19;

const LF: i32 = 10;
const CR: i32 = 13;

/** Where `readRows` stopped. */
export let position: i32 = 0;

function textAt(offset: i32): i32 {
  return load<u8>(offset, TEXT);
}

function boundAt(slot: i32): i32 {
  return load<i32>(slot << 2, BOUNDS);
}

function structuralIn(bytes: v128, a: v128, b: v128, c: v128, d: v128): u64 {
  const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(LF as i8)), i8x16.eq(bytes, i8x16.splat(CR as i8)));
  const others = v128.or(
    v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b)),
    v128.or(i8x16.eq(bytes, c), i8x16.eq(bytes, d)),
  );
  return i8x16.bitmask(v128.or(lineEnds, others)) as u64;
}

/** A bit for each of 64 bytes that ends a line, or is one of the four. */
function structuralAt(at: i32, a: v128, b: v128, c: v128, d: v128): u64 {
  return (
    inline.always(structuralIn(v128.load(at, TEXT), a, b, c, d)) |
    (inline.always(structuralIn(v128.load(at + 16, TEXT), a, b, c, d)) << 16) |
    (inline.always(structuralIn(v128.load(at + 32, TEXT), a, b, c, d)) << 32) |
    (inline.always(structuralIn(v128.load(at + 48, TEXT), a, b, c, d)) << 48)
  );
}

function isBlank(firstSlot: i32, endSlot: i32): bool {
  for (let slot = firstSlot; slot < endSlot; slot += 2)
    for (let at = boundAt(slot); at < boundAt(slot + 1); at++) if (textAt(at) > 0x20) return false;
  return true;
}

function mayBeHeader(start: i32, length: i32, headerLength: i32): bool {
  // Perhaps after a byte-order mark.
  if (length === headerLength + 3 && textAt(start) === 0xef) return true;
  if (length !== headerLength) return false;
  return memory.compare(TEXT + start, HEADER, min(length, HEADER_BYTES)) === 0;
}

/** Reads rows whose cells are bare or simply quoted, and gives the slot after them. The text ends with a line end. */
export function readRows(
  start: i32,
  end: i32,
  firstSlot: i32,
  stride: i32,
  headerLength: i32,
  separator: i32,
  quote: i32,
  escaper: i32,
  comment: i32,
): i32 {
  const a = i8x16.splat(separator as i8);
  const b = i8x16.splat(quote as i8);
  const c = i8x16.splat(escaper as i8);
  const d = i8x16.splat(comment as i8);
  let rowSlot = firstSlot;
  let slot = firstSlot;
  let cell = start;
  // Where the cell's closing quote is, -1 while it is open, and 0 in a bare cell.
  let closing = 0;
  position = start;
  if (rowSlot + stride > SLOTS) return rowSlot;
  for (let base = start; base < end; base += 64) {
    for (let mask = inline.always(structuralAt(base, a, b, c, d)); mask !== 0; mask &= mask - 1) {
      const at = base + (ctz(mask) as i32);
      const byte = inline.always(textAt(at));
      if (byte === separator && closing === 0 && slot + 2 < rowSlot + stride) {
        store<i32>(slot << 2, cell, BOUNDS);
        store<i32>(slot << 2, at, BOUNDS + 4);
        slot += 2;
        cell = at + 1;
        continue;
      }
      if (at >= end) return rowSlot;
      // The LF after a CR.
      if (at < cell) continue;
      if (closing < 0) {
        if (byte === quote) closing = at;
        else if (byte !== separator) return rowSlot;
        continue;
      }
      if (byte === quote && at === cell) {
        closing = -1;
        continue;
      }
      const isLast = slot + 2 === rowSlot + stride;
      if (isLast ? byte !== LF && byte !== CR : byte !== separator) return rowSlot;
      if (closing > 0 && at !== closing + 1) return rowSlot;
      store<i32>(slot << 2, closing > 0 ? cell + 1 : cell, BOUNDS);
      store<i32>(slot << 2, closing > 0 ? closing : at, BOUNDS + 4);
      slot += 2;
      cell = at + 1;
      closing = 0;
      if (!isLast) continue;
      if (inline.always(isBlank(rowSlot, slot)) || inline.always(mayBeHeader(position, at - position, headerLength)))
        return rowSlot;
      if (byte === CR && textAt(cell) === LF) cell++;
      position = cell;
      rowSlot = slot;
      if (cell >= end || rowSlot + stride > SLOTS) return rowSlot;
    }
  }
  return rowSlot;
}

/** Passes cells such as 12 and -3.5. `minus` and `mark` are bytes, or -1 where none may occur. */
export function passNumbers(from: i32, stride: i32, endSlot: i32, minus: i32, mark: i32, allowsLong: bool): i32 {
  let slot = from;
  for (; slot < endSlot; slot += stride) {
    let start = inline.always(boundAt(slot));
    const end = inline.always(boundAt(slot + 1));
    if (start === end) continue;
    start += (inline.always(textAt(start)) === minus) as i32;
    const length = end - start;
    let digits = inline.always(digitBits(TEXT + start));
    if (length > 16) {
      if (length > 30) break;
      digits |= digitBits(TEXT + start + 16) << 16;
    }
    const others = ~digits & ((1 << length) - 1);
    const whole = ctz(others | (1 << length));
    if (((whole === 0) as i32) | (((whole > 1) as i32) & ((inline.always(textAt(start)) === ZERO) as i32))) break;
    if (whole > 15 && !(others === 0 && allowsLong && fitsInt64(TEXT + start, whole))) break;
    if (others !== 0 && (others !== 1 << whole || whole === length - 1 || textAt(start + whole) !== mark)) break;
  }
  return slot;
}

/** Passes dates that have no more parts than `isoDateParts` counts. */
export function passDates(from: i32, stride: i32, endSlot: i32, parts: i32): i32 {
  let slot = from;
  for (; slot < endSlot; slot += stride) {
    const start = TEXT + inline.always(boundAt(slot));
    const end = TEXT + inline.always(boundAt(slot + 1));
    if (start !== end && inline.always(isoDateParts(start, end)) > parts) break;
  }
  return slot;
}

/** Passes true and false, in any case. */
export function passBooleans(from: i32, stride: i32, endSlot: i32, allowsTrue: bool, allowsFalse: bool): i32 {
  let slot = from;
  for (; slot < endSlot; slot += stride) {
    const length = boundAt(slot + 1) - boundAt(slot);
    const word = load<u64>(boundAt(slot), TEXT) | 0x2020202020;
    const isTrue = length === 4 && (word as u32) === 0x65757274;
    const isFalse = length === 5 && (word & 0xffffffffff) === 0x65736c6166;
    if (length !== 0 && !(isTrue && allowsTrue) && !(isFalse && allowsFalse)) break;
  }
  return slot;
}

/** Of the three sets of bits, those for the unquoted cells that there are: NA, NULL or \N, and others. */
export function findBareCells(from: i32, stride: i32, endSlot: i32, quote: i32, na: i32, nil: i32, other: i32): i32 {
  let found = 0;
  for (let slot = from; slot < endSlot; slot += stride) {
    const start = inline.always(boundAt(slot));
    const length = inline.always(boundAt(slot + 1)) - start;
    const word = load<u32>(start, TEXT);
    let bits = other;
    if ((word & 0xffff) === 0x414e && length === 2) bits = na;
    if (((word & 0xffff) === 0x4e5c && length === 2) || (word === 0x4c4c554e && length === 4)) bits = nil;
    found |= bits & -(((length !== 0) as i32) & ((inline.always(textAt(start - 1)) !== quote) as i32));
  }
  return found;
}
