/** Views of a file's bytes, and the error for bytes that make no sense. */
import { PairqlError } from "../../../core/errors.ts";

export const damagedParquet = (cause: string): PairqlError =>
  new PairqlError("IO", `the Parquet file is damaged: ${cause}`);

/** A view of `length` bytes, all of which must be there. */
export function take(bytes: Uint8Array, start: number, length: number): Uint8Array {
  if (!(start >= 0 && length >= 0 && start + length <= bytes.length)) throw damagedParquet("its data ends too early");
  return bytes.subarray(start, start + length);
}

/** A buffer of exactly these bytes, aligned for any typed array and not shared. Copies only if it must. */
export function ownBuffer(bytes: Uint8Array): ArrayBuffer {
  const { buffer } = bytes;
  return buffer instanceof ArrayBuffer && buffer.byteLength === bytes.length ? buffer : bytes.slice().buffer;
}

/** The decoders of Thrift and of the codecs meet bad bytes with errors of any class, but without a system call. */
export function asDamage(error: unknown): unknown {
  if (error instanceof PairqlError || !(error instanceof Error) || "syscall" in error) return error;
  if (error instanceof TypeError) return damagedParquet("a description of its data is incomplete");
  return damagedParquet(/DataView|typed array/.test(error.message) ? "its data ends too early" : error.message);
}
