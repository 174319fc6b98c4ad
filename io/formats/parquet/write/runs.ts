import { parquetKernels } from "../../../../platform/parquet-kernels.ts";
import type { ByteBuffer } from "../../../text/byte-writer.ts";

/** A run shorter than this is not worth breaking off the packed values for. */
const MIN_RUN = 16;

/** Fewer values do not repay a call of WebAssembly. */
const LEAST_KERNEL_VALUES = 128;

/** The bits that the numbers up to `max` need. */
export const bitWidth = (max: number): number => Math.max(1, 32 - Math.clz32(max));

export function writeRun(out: ByteBuffer, value: number, count: number, width: number): void {
  out.varint(2 * count);
  for (let shift = 0; shift < width; shift += 8) out.byte(value >>> shift);
}

/** Parquet's mix of repeated runs and bit-packed groups of eight. */
export function writeRuns(out: ByteBuffer, values: Uint8Array | Int32Array, width: number): void {
  let unwritten = 0;
  for (let at = 0; at < values.length; ) {
    let end = at + 1;
    while (end < values.length && values[end] === values[at]) end++;
    if (end - at < MIN_RUN) {
      at += 8;
      continue;
    }
    writePacked(out, values, unwritten, at, width);
    writeRun(out, values[at], end - at, width);
    unwritten = at = end;
  }
  writePacked(out, values, unwritten, values.length, width);
}

/** Values take at most 24 bits, so that they fit beside the 7 that may be waiting. */
function writePacked(
  out: ByteBuffer,
  values: Uint8Array | Int32Array,
  start: number,
  end: number,
  width: number,
): void {
  if (start === end) return;
  const groups = Math.ceil((end - start) / 8);
  out.varint(2 * groups + 1);
  const kernels = end - start >= LEAST_KERNEL_VALUES ? parquetKernels() : undefined;
  if (kernels && end - start <= kernels.maxValues) {
    out.append(kernels.packBits(values.subarray(start, end), width));
    return;
  }
  out.reserve(groups * width);
  const { bytes } = out;
  let to = out.length;
  let waiting = 0;
  let bits = 0;
  for (let i = start; i < start + 8 * groups; i++) {
    if (i < end) waiting |= values[i] << bits;
    for (bits += width; bits >= 8; bits -= 8) {
      bytes[to++] = waiting;
      waiting >>>= 8;
    }
  }
  out.length = to;
}
