/** The kernels of assembly/csv.ts, with the window and the bounds that they work on. */
import { CSV_BINARY } from "../../../platform/csv-binary.ts";
import { type Globals, type Instance, KernelPool } from "../../../platform/kernel-pool.ts";

type Column = [from: number, stride: number, endSlot: number];
type Special = [separator: number, quote: number, escaper: number, comment: number];

interface Exports extends Globals<"HEADER" | "HEADER_BYTES" | "TEXT" | "TEXT_BYTES" | "BOUNDS" | "SLOTS" | "position"> {
  readRows(start: number, end: number, slot: number, stride: number, headerLength: number, ...bytes: Special): number;
  passNumbers(...args: [...Column, minus: number, mark: number, allowsLong: boolean]): number;
  passDates(...args: [...Column, parts: number]): number;
  passBooleans(...args: [...Column, allowsTrue: boolean, allowsFalse: boolean]): number;
  findBareCells(...args: [...Column, quote: number, na: number, nil: number, other: number]): number;
}

export interface CsvKernel extends Instance<Exports> {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly bounds: Int32Array;
}

export const CSV_KERNELS = new KernelPool<Exports>(CSV_BINARY, 2.5 * 2 ** 20);

export function takeCsvKernel(header: Uint8Array | undefined): CsvKernel | undefined {
  const kernel = CSV_KERNELS.take();
  if (!kernel) return undefined;
  const { wasm, memory } = kernel;
  if (header) new Uint8Array(memory).set(header.subarray(0, wasm.HEADER_BYTES.value), wasm.HEADER.value);
  const bytes = new Uint8Array(memory, wasm.TEXT.value, wasm.TEXT_BYTES.value);
  return { wasm, memory, bytes, bounds: new Int32Array(memory, wasm.BOUNDS.value, wasm.SLOTS.value) };
}
