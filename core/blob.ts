/**
 * A BLOB lies in a vector as its bytes. As a single value it is a string, so that code which does not know the type can
 * take it out of a vector and put it back. That string is the text, if the bytes are UTF-8. Otherwise it has a character
 * for each byte, and from 0x80 on that is a lone surrogate, which no text holds.
 */

const ESCAPE = 0xdc00;
const strictDecoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });
const encoder = new TextEncoder();

export function blobOf(bytes: Uint8Array): string {
  try {
    // A browser's TextDecoder refuses shared memory.
    return strictDecoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : new Uint8Array(bytes));
  } catch {
    return Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : ESCAPE + byte)).join("");
  }
}

export function bytesOfBlob(blob: string): Uint8Array {
  if (!/\p{Cs}/u.test(blob)) return encoder.encode(blob);
  return new Uint8Array(blob.length).map((_, i) => blob.charCodeAt(i));
}

export const escapeByte = (byte: number): string => `\\x${byte.toString(16).toUpperCase().padStart(2, "0")}`;

const isPrintable = (byte: number): boolean => byte >= 32 && byte < 127 && byte !== 34 && byte !== 39 && byte !== 92;

/** Quotes and the backslash are escaped too. */
export const formatBytes = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => (isPrintable(byte) ? String.fromCharCode(byte) : escapeByte(byte))).join("");

/** Reads ASCII, in which `\xFF` stands for any byte. */
export function parseBlob(text: string): string | undefined {
  if (/[^\0-\x7f]|\\(?!x[\dA-Fa-f]{2})/.test(text)) return undefined;
  if (!text.includes("\\")) return text;
  const unescaped = text.replace(/\\x(..)/g, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)));
  return blobOf(new Uint8Array(unescaped.length).map((_, i) => unescaped.charCodeAt(i)));
}
