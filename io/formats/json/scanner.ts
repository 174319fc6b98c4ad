/** Reads JSON's tokens from UTF-8 bytes. Like DuckDB, it allows a trailing comma, NaN and Infinity. */
import { FLOAT_POWERS_OF_TEN, MAX_EXACT_POWER } from "../../../core/exact.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { COMMA, MINUS, POINT, ZERO } from "../../text/characters.ts";
import { BACKSLASH, unescapeString } from "./escapes.ts";

export const QUOTE = 0x22;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
const PLUS = 0x2b;
const NINE = 0x39;
const COLON = 0x3a;
const LETTER_E = 0x65;
const LETTER_F = 0x66;
const LETTER_N = 0x6e;
const LETTER_T = 0x74;

/** What `readScalar` found, as bits, so that a column can collect the kinds that it has held. */
const NULL_TOKEN = 0;
export const BOOLEAN_TOKEN = 1;
export const INTEGER_TOKEN = 2;
/** An integer that a double may not hold. */
export const LONG_TOKEN = 4;
export const FRACTION_TOKEN = 8;
export const STRING_TOKEN = 16;

export const MAX_DEPTH = 200;
/** Zeros behind the text. No token holds one, so every loop stops there without a test of its own. */
export const PADDING = 8;

/** A fault in the text, at an offset into the scanner's bytes. */
export class JsonFault extends Error {
  readonly offset: number;

  constructor(cause: string, offset: number) {
    super(cause);
    this.offset = offset;
  }
}

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= NINE;

/** Whether the byte could go on a number or a word. */
export const isWordByte = (byte: number): boolean =>
  isDigit(byte) || byte === POINT || byte === MINUS || byte === PLUS || ((byte | 32) >= 0x61 && (byte | 32) <= 0x7a);

export class JsonScanner {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** Where the padding begins. */
  readonly end: number;
  position = 0;
  /** The last string without its escapes is `text` from `textStart` up to `textEnd`. */
  text: Uint8Array;
  textStart = 0;
  textEnd = 0;
  /** The last boolean or number. NaN where only the number's text can give it exactly. */
  private value = Number.NaN;
  private numberStart = 0;
  private scratch = new Uint8Array(0);

  constructor(bytes: Uint8Array, end: number) {
    this.bytes = this.text = bytes.fill(0, end, end + PADDING);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = end;
  }

  /** The next byte that is not white space. */
  peek(): number {
    const byte = this.bytes[this.position];
    return byte > 32 ? byte : this.skipSpace();
  }

  private skipSpace(): number {
    const { bytes } = this;
    let at = this.position;
    while (bytes[at] === 32 || bytes[at] === 10 || bytes[at] === 13 || bytes[at] === 9) at++;
    this.position = at;
    return bytes[at];
  }

  /** Passes an opening bracket, and tells whether anything comes before the closing one. */
  enter(close: number): boolean {
    this.position++;
    if (this.peek() !== close) return true;
    this.position++;
    return false;
  }

  /** Passes what follows a member or an item, and tells whether another comes. */
  hasMore(close: number): boolean {
    const byte = this.peek();
    if (byte === COMMA) return this.enter(close);
    if (byte !== close) throw this.expected(`"," or "${String.fromCharCode(close)}"`);
    this.position++;
    return false;
  }

  /** Reads a key into `text`, and passes its colon. */
  readKey(): void {
    if (this.peek() !== QUOTE) throw this.expected("a key in double quotes");
    this.readString();
    if (this.peek() !== COLON) throw this.expected('":"');
    this.position++;
  }

  /** Reads the value that starts with the byte `first`, which is no bracket, and gives its kind. */
  readScalar(first: number): number {
    if (first === QUOTE) return this.readString();
    if (first === LETTER_N) return this.readWord("null", NULL_TOKEN, 0);
    if (first === LETTER_T) return this.readWord("true", BOOLEAN_TOKEN, 1);
    return first === LETTER_F ? this.readWord("false", BOOLEAN_TOKEN, 0) : this.readNumber();
  }

  skipNull(): boolean {
    return this.peek() === LETTER_N && this.readScalar(LETTER_N) === NULL_TOKEN;
  }

  skipValue(depth = 0): void {
    const first = this.peek();
    if (first !== OPEN_OBJECT && first !== OPEN_ARRAY) {
      this.readScalar(first);
      return;
    }
    this.checkDepth(depth);
    const close = first === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
    for (let more = this.enter(close); more; more = this.hasMore(close)) {
      if (first === OPEN_OBJECT) this.readKey();
      this.skipValue(depth + 1);
    }
  }

  checkDepth(depth: number): void {
    if (depth >= MAX_DEPTH) throw this.fault(`a value is nested over ${MAX_DEPTH} levels deep`);
  }

  /** The boolean or number that was read last. */
  number(): number {
    return Number.isNaN(this.value) ? Number(this.numberText()) : this.value;
  }

  numberText(): string {
    return decodeText(this.bytes, this.numberStart, this.position);
  }

  string(): string {
    return decodeText(this.text, this.textStart, this.textEnd);
  }

  private readString(): number {
    const { bytes } = this;
    const start = this.position + 1;
    let at = start;
    for (let byte = bytes[at]; byte !== QUOTE; byte = bytes[++at])
      if (byte === BACKSLASH || byte < 32) return this.readEscapedString(start, at);
    this.text = bytes;
    this.textStart = start;
    this.textEnd = at;
    this.position = at + 1;
    return STRING_TOKEN;
  }

  private readEscapedString(start: number, from: number): number {
    const { bytes } = this;
    let at = from;
    while (bytes[at] !== QUOTE && bytes[at] >= 32) at += bytes[at] === BACKSLASH ? 2 : 1;
    this.position = Math.min(at, this.end);
    if (at >= this.end) throw this.fault("a string opens here and is never closed");
    if (bytes[at] !== QUOTE) throw this.fault("a string is not closed, or holds a line break or control character");
    if (this.scratch.length < at - start) this.scratch = new Uint8Array(2 * (at - start));
    this.text = this.scratch;
    this.textStart = 0;
    this.textEnd = unescapeString(bytes, start, at, this.scratch);
    if (this.textEnd < 0) throw this.fault("a string holds an unknown escape. Write a backslash as \\\\");
    this.position++;
    return STRING_TOKEN;
  }

  private readWord(word: string, kind: number, value: number): number {
    const { bytes, position } = this;
    for (let i = 0; i < word.length; i++)
      if (bytes[position + i] !== word.charCodeAt(i)) throw this.expected("a value");
    if (isWordByte(bytes[position + word.length])) throw this.expected("a value");
    this.position += word.length;
    this.value = value;
    return kind;
  }

  private readNumber(): number {
    const { bytes, position } = this;
    this.numberStart = position;
    const isNegative = bytes[position] === MINUS;
    const first = isNegative ? position + 1 : position;
    let at = first;
    let digits = 0;
    for (; isDigit(bytes[at]); at++) digits = 10 * digits + (bytes[at] - ZERO);
    if (at === first) return this.readNamedNumber(isNegative);
    if (bytes[first] === ZERO && at > first + 1) throw this.expected("a number without leading zeros");
    let places = 0;
    if (bytes[at] === POINT && isDigit(bytes[at + 1]))
      for (at++; isDigit(bytes[at]); at++, places++) digits = 10 * digits + (bytes[at] - ZERO);
    this.position = at;
    if (isWordByte(bytes[at])) return this.readExponent();
    const isExact = digits <= Number.MAX_SAFE_INTEGER && places <= MAX_EXACT_POWER;
    const signed = isNegative ? -digits : digits;
    if (places === 0) {
      this.value = isExact ? signed : Number.NaN;
      return isExact ? INTEGER_TOKEN : LONG_TOKEN;
    }
    this.value = isExact ? signed / FLOAT_POWERS_OF_TEN[places] : Number.NaN;
    return FRACTION_TOKEN;
  }

  private readExponent(): number {
    const { bytes, position } = this;
    const first = position + (bytes[position + 1] === PLUS || bytes[position + 1] === MINUS ? 2 : 1);
    let at = first;
    while (isDigit(bytes[at])) at++;
    if ((bytes[position] | 32) !== LETTER_E || at === first || isWordByte(bytes[at]))
      throw this.expected("the end of the number");
    this.position = at;
    this.value = Number.NaN;
    return FRACTION_TOKEN;
  }

  private readNamedNumber(isNegative: boolean): number {
    if (isNegative) return this.readWord("-Infinity", FRACTION_TOKEN, -Infinity);
    if ((this.bytes[this.position] | 32) === LETTER_N) return this.readWord("NaN", FRACTION_TOKEN, Number.NaN);
    return this.readWord("Infinity", FRACTION_TOKEN, Infinity);
  }

  expected(what: string): JsonFault {
    const rest = decodeText(this.bytes, this.position, Math.min(this.end, this.position + 48));
    const found = [...rest.split(/[\r\n]/)[0]].slice(0, 12).join("");
    return this.fault(`expected ${what}, but ${found ? `found ${JSON.stringify(found)}` : "the file ends"}`);
  }

  fault(cause: string): JsonFault {
    return new JsonFault(cause, this.position);
  }
}
