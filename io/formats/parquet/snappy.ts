/** Undoes Snappy with WebAssembly, and in JavaScript where there is none. */
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { parquetKernels } from "../../../platform/parquet-kernels.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { freshPages, type PageRoom } from "./buffers.ts";
import { damagedParquet } from "./bytes.ts";

/** `length` is that of the output, and at least 1. */
export function unsnappy(input: Uint8Array, length: number, room: PageRoom = freshPages): Uint8Array {
  const header = { view: viewOf(input), offset: 0 };
  if (readVarInt(header) !== length) throw damagedParquet("a page does not have its stated size");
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
