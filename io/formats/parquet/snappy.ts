/** Undoes Snappy with WebAssembly, and in JavaScript where there is none. */
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { parquetKernels } from "../../../platform/parquet-kernels.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { freshPages, type PageRoom } from "./buffers.ts";
import { damagedParquet } from "./bytes.ts";

/** The tag of a literal whose length follows in two bytes. */
const LONG_LITERAL = 61 << 2;

/** Packed codes seldom shrink. Such a page is read where it lies. */
function onlyLiteral(elements: Uint8Array, length: number): Uint8Array | undefined {
  const isWhole = elements[0] === LONG_LITERAL && elements[1] + 256 * elements[2] + 1 === length;
  return isWhole && elements.length === 3 + length ? elements.subarray(3) : undefined;
}

/** `length` is that of the output, and at least 1. */
export function unsnappy(input: Uint8Array, length: number, room: PageRoom = freshPages): Uint8Array {
  const header = { view: viewOf(input), offset: 0 };
  if (readVarInt(header) !== length) throw damagedParquet("a page does not have its stated size");
  const literal = onlyLiteral(input.subarray(header.offset), length);
  if (literal) return literal;
  const kernels = parquetKernels(input.length + length);
  if (!kernels) {
    const output = new Uint8Array(length);
    snappyUncompress(input, output);
    return output;
  }
  const page = kernels.unsnappy(input.subarray(header.offset), length);
  if (!page) throw damagedParquet("a page is not valid Snappy data");
  if (room === "transient") return page;
  const output = room(length);
  output.set(page);
  return output;
}
