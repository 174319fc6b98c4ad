import type { Value } from "../../../../core/types.ts";
import { decodeBytewise, isAscii } from "../../../../platform/host.ts";
import { scaled } from "../../../../platform/stress.ts";
import { decodeText } from "../../../vector/dictionary.ts";
import { entryAt, stringsOf } from "../../../vector/text.ts";
import { isNullAt } from "../../../vector/validity.ts";
import { isText, type Vector } from "../../../vector/vector.ts";
import { valueReader } from "../kernel.ts";
import { inOneBuffer } from "./text-kernels.ts";

/** A longer string would get fresh pages of its own. */
const DECODED_BYTES = scaled(2 ** 15);
const NOT_ASCII = /[\u0080-\uffff]/;

/**
 * For rows that are read in order. It decodes many in one call, and gives those in ASCII as slices. A slice keeps its
 * neighbours alive, so none may be kept.
 */
export function slicingReader(given: Vector): (row: number) => Value {
  const text = isText(given) && given.length > 1 ? inOneBuffer(given) : undefined;
  if (!text) return valueReader(given);
  const { bytes, offsets } = stringsOf(text);
  const last = offsets[entryAt(text, text.length - 1) + 1];
  let [decoded, from, to, isAllAscii] = ["", 0, -1, true];
  return (row) => {
    if (isNullAt(text.valid, row)) return null;
    const entry = entryAt(text, row);
    const start = offsets[entry];
    const end = offsets[entry + 1];
    if (end > to) {
      from = start;
      to = Math.max(end, Math.min(last, start + DECODED_BYTES));
      decoded = decodeBytewise(bytes.subarray(from, to));
      isAllAscii = isAscii(bytes.subarray(from, to));
    }
    const slice = decoded.slice(start - from, end - from);
    return isAllAscii || !NOT_ASCII.test(slice) ? slice : decodeText(bytes, start, end);
  };
}
