/**
 * Reads JSON as DuckDB does, which also takes trailing commas, NaN and Infinity. One pass over the bytes checks them
 * and notes where each value lies. No value is made until it is asked for.
 */

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
/** From an opening bracket to its closing one. */
const TO_CLOSE = 2;
const MINUS = 0x2d;
const ZERO = 0x30;

/** A value of the document, as its place in the structural index. Members are a key and then a value. */
export type JsonNode = number;
export const ROOT: JsonNode = 0;
export const NO_NODE: JsonNode = -1;

// The slots of a node.
const START = 0;
const END = 1;
/** The node after all that this one holds. Until it is closed, its parent. */
const NEXT = 2;
/** How many nodes are directly in it; for a string, how many escapes. */
const COUNT = 3;
const SLOTS = 4;

// After the numbers, since the build writes only a file's first constants into its loops.
export const PUNCTUATION = { QUOTE, BACKSLASH, COMMA, COLON, OPEN_ARRAY, OPEN_OBJECT, TO_CLOSE };

const ESCAPED = '"\\/bfnrt';
const UNESCAPED = '"\\/\b\f\n\r\t';
const encoder = new TextEncoder();

const byteAt = (bytes: Uint8Array, at: number, end: number): number => (at < end ? bytes[at] : 0);
const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

function pastSpace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] <= 0x20 && isSpace(bytes[at])) at++;
  return at;
}

// What gives an end gives -1 for a fault.

function digitsEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] ^ ZERO) < 10) at++;
  return at > start ? at : -1;
}

function wordEnd(bytes: Uint8Array, start: number, end: number, word: string, caseBit = 0): number {
  for (let i = 0; i < word.length; i++) if ((byteAt(bytes, start + i, end) | caseBit) !== word.charCodeAt(i)) return -1;
  return start + word.length;
}

const notFiniteEnd = (bytes: Uint8Array, start: number, end: number): number =>
  Math.max(...["infinity", "inf", "nan"].map((word) => wordEnd(bytes, start, end, word, 0x20)));

function numberEnd(bytes: Uint8Array, start: number, end: number): number {
  const first = byteAt(bytes, start, end) === MINUS ? start + 1 : start;
  let at = byteAt(bytes, first, end) === ZERO ? first + 1 : digitsEnd(bytes, first, end);
  if (at < 0) return notFiniteEnd(bytes, first, end);
  if (byteAt(bytes, at, end) === 0x2e) at = digitsEnd(bytes, at + 1, end);
  if (at < 0 || (byteAt(bytes, at, end) | 0x20) !== 0x65) return at;
  const sign = byteAt(bytes, at + 1, end);
  return digitsEnd(bytes, sign === MINUS || sign === 0x2b ? at + 2 : at + 1, end);
}

function atomEnd(bytes: Uint8Array, start: number, end: number): number {
  const first = byteAt(bytes, start, end);
  if (first === 0x74) return wordEnd(bytes, start, end, "true");
  if (first === 0x66) return wordEnd(bytes, start, end, "false");
  const isNull = first === 0x6e && byteAt(bytes, start + 1, end) === 0x75;
  return isNull ? wordEnd(bytes, start, end, "null") : numberEnd(bytes, start, end);
}

/** The UTF-16 code unit of an escape such as \u00e9; negative if there is none. */
function unitAt(bytes: Uint8Array, start: number, end: number): number {
  if (start + 6 > end || bytes[start] !== BACKSLASH || bytes[start + 1] !== 0x75) return -1;
  let unit = 0;
  for (let at = start + 2; at < start + 6; at++) {
    const letter = (bytes[at] | 0x20) - 0x61;
    unit = (unit << 4) | ((bytes[at] ^ ZERO) < 10 ? bytes[at] ^ ZERO : letter >= 0 && letter < 6 ? letter + 10 : -1);
  }
  return unit;
}

function escapeEnd(bytes: Uint8Array, start: number, end: number): number {
  const unit = unitAt(bytes, start, end);
  if (unit < 0) return ESCAPED.includes(String.fromCharCode(byteAt(bytes, start + 1, end))) ? start + 2 : -1;
  if (unit >> 11 !== 0xd800 >> 11) return start + 6;
  return unit < 0xdc00 && unitAt(bytes, start + 6, end) >> 10 === 0xdc00 >> 10 ? start + 12 : -1;
}

/** Goes four bytes at a time to a quote, a backslash or a control character, or to within four bytes of the end. */
function pastPlainText(view: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
    const found = borrows & ~word & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
  return at;
}

/** One document at a time, in the same memory. */
export class JsonDocument {
  bytes: Uint8Array = new Uint8Array(0);
  /** After a fault, how many bytes came before the token that has it. */
  faultOffset = 0;
  private view: DataView = new DataView(this.bytes.buffer);
  private index = new Int32Array(64 * SLOTS);
  private scratch = new Uint8Array(0);

  /** False if the bytes are not JSON. */
  read(bytes: Uint8Array, start: number, end: number): boolean {
    if (bytes !== this.bytes) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = bytes;
    const { view } = this;
    let { index } = this;
    let next = ROOT;
    let parent = NO_NODE;
    let opener = 0;
    let at = start;
    for (;;) {
      at = pastSpace(bytes, at, end);
      const first = byteAt(bytes, at, end);
      const isKey = opener === OPEN_OBJECT && (index[parent + COUNT] & 1) === 0;
      if (first !== opener + TO_CLOSE || !(isKey || opener === OPEN_ARRAY)) {
        if (next === index.length) index = this.grow();
        const node = next;
        next += SLOTS;
        if (parent !== NO_NODE) index[parent + COUNT]++;
        index[node + START] = at;
        index[node + COUNT] = 0;
        if (!isKey && (first === OPEN_ARRAY || first === OPEN_OBJECT)) {
          index[node + NEXT] = parent;
          parent = node;
          opener = first;
          at++;
          continue;
        }
        let after = -1;
        if (first === QUOTE) {
          const stop = pastPlainText(view, at + 1, end);
          after = byteAt(bytes, stop, end) === QUOTE ? stop + 1 : this.stringEnd(node, stop, end);
        } else if (!isKey) after = atomEnd(bytes, at, end);
        if (after < 0) return this.fail(at - start);
        index[node + END] = after;
        index[node + NEXT] = next;
        at = pastSpace(bytes, after, end);
        if (isKey) {
          if (byteAt(bytes, at, end) !== COLON) return this.fail(at - start);
          at++;
          continue;
        }
      }
      while (parent !== NO_NODE && byteAt(bytes, at, end) === opener + TO_CLOSE) {
        const closed = parent;
        parent = index[closed + NEXT];
        opener = parent === NO_NODE ? 0 : bytes[index[parent + START]];
        index[closed + END] = at + 1;
        index[closed + NEXT] = next;
        at = pastSpace(bytes, at + 1, end);
      }
      if (parent === NO_NODE) return at === end || this.fail(at - start);
      if (byteAt(bytes, at, end) !== COMMA) return this.fail(at - start);
      at++;
    }
  }

  startOf(node: JsonNode): number {
    return this.index[node + START];
  }

  endOf(node: JsonNode): number {
    return this.index[node + END];
  }

  /** It tells what kind of value the node is. */
  firstByte(node: JsonNode): number {
    return this.bytes[this.index[node + START]];
  }

  isNull(node: JsonNode): boolean {
    return this.firstByte(node) === 0x6e && this.bytes[this.startOf(node) + 1] === 0x75;
  }

  /** The node that is written next: the first within an array or an object, or a key's value. */
  following(node: JsonNode): JsonNode {
    return node + SLOTS;
  }

  /** The node after this one and all that it holds. */
  after(node: JsonNode): JsonNode {
    return this.index[node + NEXT];
  }

  /** The items of an array, or the keys and values of an object. */
  childrenOf(node: JsonNode): JsonNode[] {
    const children: JsonNode[] = [];
    for (let child = node + SLOTS; child < this.after(node); child = this.after(child)) children.push(child);
    return children;
  }

  childCount(container: JsonNode): number {
    return this.index[container + COUNT];
  }

  arrayLength(node: JsonNode): number {
    return this.firstByte(node) === OPEN_ARRAY ? this.childCount(node) : 0;
  }

  /** The position counts from 0, or back from -1. */
  item(array: JsonNode, position: number): JsonNode {
    const length = this.arrayLength(array);
    if (position >= length || position < -length) return NO_NODE;
    let item = array + SLOTS;
    for (let left = position < 0 ? length + position : position; left > 0; left--) item = this.after(item);
    return item;
  }

  /** The value of the first member with this key. */
  member(object: JsonNode, key: Uint8Array): JsonNode {
    if (this.firstByte(object) !== OPEN_OBJECT) return NO_NODE;
    const { index } = this;
    for (let name = object + SLOTS; name < index[object + NEXT]; name = index[name + SLOTS + NEXT]) {
      const start = index[name + START] + 1;
      const isSame = this.hasEscapes(name)
        ? equals(key, this.unescaped(name))
        : index[name + END] - 1 - start === key.length && startsAt(key, this.bytes, start);
      if (isSame) return name + SLOTS;
    }
    return NO_NODE;
  }

  hasEscapes(string: JsonNode): boolean {
    return this.index[string + COUNT] > 0;
  }

  /** A string's bytes, which last until the next call. */
  unescaped(string: JsonNode): Uint8Array {
    const { bytes } = this;
    const [start, end] = [this.startOf(string) + 1, this.endOf(string) - 1];
    if (this.scratch.length < end - start) this.scratch = new Uint8Array(2 * (end - start));
    const { scratch } = this;
    let size = 0;
    for (let at = start; at < end; ) {
      if (bytes[at] !== BACKSLASH) {
        scratch[size++] = bytes[at++];
        continue;
      }
      const after = escapeEnd(bytes, at, end);
      if (after === at + 2) scratch[size++] = UNESCAPED.charCodeAt(ESCAPED.indexOf(String.fromCharCode(bytes[at + 1])));
      else {
        const units =
          after === at + 6 ? [unitAt(bytes, at, end)] : [unitAt(bytes, at, end), unitAt(bytes, at + 6, end)];
        size += encoder.encodeInto(String.fromCharCode(...units), scratch.subarray(size)).written;
      }
      at = after;
    }
    return scratch.subarray(0, size);
  }

  /** From a place within the string. */
  private stringEnd(string: JsonNode, start: number, end: number): number {
    const { bytes } = this;
    for (let at = start; at < end; at = pastPlainText(this.view, at, end)) {
      const byte = bytes[at];
      if (byte === QUOTE) return at + 1;
      if (byte < 0x20) break;
      if (byte !== BACKSLASH) at++;
      else {
        this.index[string + COUNT]++;
        at = escapeEnd(bytes, at, end);
        if (at < 0) break;
      }
    }
    return -1;
  }

  private grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(2 * this.index.length);
    larger.set(this.index);
    this.index = larger;
    return larger;
  }

  private fail(offset: number): false {
    this.faultOffset = offset;
    return false;
  }
}

function startsAt(key: Uint8Array, bytes: Uint8Array, start: number): boolean {
  for (let i = 0; i < key.length; i++) if (bytes[start + i] !== key[i]) return false;
  return true;
}

const equals = (key: Uint8Array, bytes: Uint8Array): boolean => key.length === bytes.length && startsAt(key, bytes, 0);
