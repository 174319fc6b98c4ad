import type { Value } from "../../../../core/types.ts";
import { decodeBytewise, isAscii } from "../../../../platform/host.ts";
import { scaled } from "../../../../platform/stress.ts";
import { DictionaryBuilder, decodeText } from "../../../vector/dictionary.ts";
import { ownStrings } from "../../../vector/text.ts";
import { isNullAt } from "../../../vector/validity.ts";
import { type Dictionary, isText, type TextVector, type Vector } from "../../../vector/vector.ts";
import { valueReader } from "../kernel.ts";
import { byteLengths } from "./text-kernels.ts";

const MAX_DECODED_BYTES = scaled(2 ** 23);
const NOT_ASCII = /[\u0080-\uffff]/;

function stringsInOrder(text: TextVector, size: number): Dictionary {
  if (text.kind === "utf8") return ownStrings(text);
  const builder = new DictionaryBuilder(text.length, size);
  builder.addRows(text);
  return builder.finish();
}

/** Decodes all rows in one call, and gives those in ASCII as slices. A slice keeps the whole alive, so none may be kept. */
export function slicingReader(text: Vector): (row: number) => Value {
  if (!isText(text) || text.length < 2) return valueReader(text);
  const size = byteLengths(text).reduce((sum, length) => sum + length, 0);
  if (size > MAX_DECODED_BYTES) return valueReader(text);
  const { bytes, offsets } = stringsInOrder(text, size);
  const [whole, isAllAscii] = [decodeBytewise(bytes), isAscii(bytes)];
  return (row) => {
    if (isNullAt(text.valid, row)) return null;
    const slice = whole.slice(offsets[row], offsets[row + 1]);
    return isAllAscii || !NOT_ASCII.test(slice) ? slice : decodeText(bytes, offsets[row], offsets[row + 1]);
  };
}
