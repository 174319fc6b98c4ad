/** What the text formats have in common: UTF-8, and errors that name a line. */
import { isUtf8 } from "node:buffer";
import { PairqlError } from "../../core/errors.ts";

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const COMMA = 44;
export const MINUS = 45;
export const POINT = 46;
export const ZERO = 48;

export function faultInLine(file: string, line: number, cause: string): PairqlError {
  return new PairqlError("IO", `Cannot read "${file}", line ${line}: ${cause}`);
}

/** The line, counted from 1, that holds the byte at `offset`. */
export function lineAt(bytes: Uint8Array, offset: number): number {
  let line = 1;
  for (let i = 0; i < offset; i++) if (bytes[i] === LF || (bytes[i] === CR && bytes[i + 1] !== LF)) line++;
  return line;
}

/** Fixed-width exports pad with zero bytes too. */
export const isPadding = (byte: number): boolean => byte <= SPACE && (byte === SPACE || byte === TAB || byte === 0);

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export const BOM = utf8("\ufeff");

export const withoutBom = (bytes: Uint8Array): Uint8Array =>
  bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;

/** The bytes after any byte-order mark. Other encodings are refused, since a guess could change the text. */
export function utf8Text(bytes: Uint8Array, file: string): Uint8Array {
  if (bytes.length >= 2 ** 31)
    throw new PairqlError("LIMIT", `"${file}" has over 2 GB of text. Split it, or convert it to Parquet`);
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff))
    throw faultInLine(file, 1, "the text is UTF-16. Save the file as UTF-8");
  const zero = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).indexOf(0);
  if (zero >= 0)
    throw faultInLine(file, lineAt(bytes, zero), "a zero byte, as in UTF-16 or binary data. Save the file as UTF-8");
  if (!isUtf8(bytes))
    throw faultInLine(file, lineAt(bytes, firstInvalidLine(bytes)), "the text is not UTF-8. Save the file as UTF-8");
  return withoutBom(bytes);
}

function firstInvalidLine(bytes: Uint8Array): number {
  let start = 0;
  for (let end = 0; end < bytes.length; end++) {
    if (bytes[end] !== LF && bytes[end] !== CR) continue;
    if (!isUtf8(bytes.subarray(start, end))) break;
    start = end + 1;
  }
  return start;
}
