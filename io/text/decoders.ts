/** `TextDecoder`, and the few encodings that it lacks. */
import { isUtf8 } from "../../platform/host.ts";

/** Without `stream`, Node 20 reads windows-1252 as Latin-1, which has no €. */
export interface Decoder {
  readonly encoding: string;
  decode(bytes?: Uint8Array, options?: { stream: true }): string;
}

/** UTF-8 with stray bytes of windows-1252, as when two programs have written to one file. */
export const MIXED = "utf-8 and windows-1252";

/** Names that DuckDB, Python or Windows use, and `TextDecoder` does not. */
const ALIASES = new Map([
  ["latin-1", "latin1"],
  ["utf-8-sig", "utf-8"],
  ["cp874", "windows-874"],
  ["cp932", "shift_jis"],
  ["cp936", "gbk"],
  ["cp949", "euc-kr"],
  ["cp950", "big5"],
  ["macroman", "macintosh"],
  ["mac-roman", "macintosh"],
]);

export function decoderFor(name: string): Decoder | undefined {
  const label = name.toLowerCase().replaceAll("_", "-");
  if (label === MIXED) return inPieces(MIXED, beforeLastWord, decodeMixed);
  if (label === "utf-32le" || label === "utf-32be")
    return inPieces(
      label,
      ({ length }) => length - (length % 4),
      (bytes) => decodeUtf32(bytes, label === "utf-32le"),
    );
  try {
    return new TextDecoder(ALIASES.get(label) ?? label);
  } catch {
    return undefined;
  }
}

/** A decoder that holds back the bytes after `cut` until more arrive. */
function inPieces(
  encoding: string,
  cut: (bytes: Uint8Array) => number,
  decode: (bytes: Uint8Array) => string,
): Decoder {
  let held = new Uint8Array(0);
  return {
    encoding,
    decode(chunk) {
      if (!chunk) return decode(held);
      const bytes = new Uint8Array(held.length + chunk.length);
      bytes.set(held);
      bytes.set(chunk, held.length);
      const end = cut(bytes);
      held = bytes.subarray(end);
      return decode(bytes.subarray(0, end));
    },
  };
}

const beforeLastWord = (bytes: Uint8Array): number => bytes.findLastIndex((byte) => byte < 0x80) + 1;

function decodeMixed(bytes: Uint8Array): string {
  const [modern, legacy] = [new TextDecoder("utf-8", { ignoreBOM: true }), new TextDecoder("windows-1252")];
  let text = "";
  let start = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] < 0x80) continue;
    const length = Math.clz32(~bytes[i] << 24);
    if (isUtf8(bytes.subarray(i, i + length))) i += length - 1;
    else {
      text += modern.decode(bytes.subarray(start, i)) + legacy.decode(bytes.subarray(i, i + 1), { stream: true });
      start = i + 1;
    }
  }
  return text + modern.decode(bytes.subarray(start));
}

function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let i = 0; i < bytes.length; i += 4) {
    const code = i + 4 <= bytes.length ? view.getUint32(i, isLittleEndian) : Infinity;
    text += code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd";
  }
  return text;
}
