/** What the text formats have in common: UTF-8, and errors that name a line. */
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

/** Fixed-width exports pad with zero bytes too. */
export const isPadding = (byte: number): boolean => byte <= SPACE && (byte === SPACE || byte === TAB || byte === 0);

const encoder = new TextEncoder();
export const utf8 = (text: string): Uint8Array => encoder.encode(text);

export const BOM = utf8("\ufeff");

export const withoutBom = (bytes: Uint8Array): Uint8Array =>
  bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
