/** The kernels of assembly/parquet.ts. They read only their own memory, so their input is copied there. */
import { PARQUET_BINARY } from "./parquet-binary.ts";

type Constant = "PADDING" | "MAX_VALUES" | "INPUT_BYTES" | "INPUT" | "VALUES" | "PAGE";
type Result = "runStart" | "runDone" | "least" | "greatest";

interface Exports extends Record<Constant | Result, { readonly value: number }> {
  unsnappy(input: number, inputEnd: number, output: number, outputEnd: number): number;
  snappy(input: number, end: number, output: number): number;
  closeUpStrings(input: number, end: number, count: number, offsets: number): number;
  readRuns(length: number, width: number, skip: number, count: number): number;
  areBelow(count: number, limit: number): number;
  lookUp(count: number): void;
  narrow(input: number, count: number): void;
  packBits(count: number, width: number): void;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Exports };
};

/** A run's start in bytes, and how many values from there on are done with. */
export interface RunPosition {
  offset: number;
  done: number;
}

const WASM_PAGE_BYTES = 2 ** 16;
/** More than lies before and between the pages. */
const FIXED_BYTES = 2 ** 20;
const LEAST_ROOM = 2 ** 22;
/** A larger page is not worth the memory that would stay behind. */
const MOST_ROOM = 2 ** 26;

/** A view that a method gives lasts until the next call of its kind: on a page, or on values. */
export class ParquetKernels {
  readonly maxValues: number;
  readonly maxRunBytes: number;
  readonly maxWidth = 24;
  private readonly wasm: Exports;
  /** It never grows: that would detach its buffer, after which V8 slows down every typed array of the thread. */
  private readonly memory: Uint8Array;
  private readonly values: Int32Array;
  private readonly input: number;
  private readonly page: number;
  private readonly padding: number;

  constructor(
    module: object,
    readonly room: number,
  ) {
    const pages = Math.ceil((FIXED_BYTES + room) / WASM_PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const wasm = new WebAssembly.Instance(module, { env: { memory } }).exports;
    this.wasm = wasm;
    this.maxValues = wasm.MAX_VALUES.value;
    this.maxRunBytes = wasm.INPUT_BYTES.value;
    this.memory = new Uint8Array(memory.buffer);
    this.values = new Int32Array(memory.buffer, wasm.VALUES.value, this.maxValues);
    this.input = wasm.INPUT.value;
    this.page = wasm.PAGE.value;
    this.padding = wasm.PADDING.value;
  }

  /** Needs room for both. Undefined unless the elements give exactly so many bytes. */
  unsnappy(elements: Uint8Array, length: number): Uint8Array | undefined {
    const { page, memory } = this;
    const input = this.after(page + length);
    memory.set(elements, input);
    const isValid = this.wasm.unsnappy(input, input + elements.length, page, page + length);
    return isValid ? memory.subarray(page, page + length) : undefined;
  }

  /** The elements for the parts, end to end. Needs room for three times their bytes. */
  snappy(parts: readonly Uint8Array[]): Uint8Array {
    let end = this.page;
    for (const part of parts) {
      this.memory.set(part, end);
      end += part.length;
    }
    const output = this.after(end);
    return this.memory.subarray(output, this.wasm.snappy(this.page, end, output));
  }

  /** A copy of PLAIN strings, or undefined if one lies outside them. Needs room for them and their offsets. */
  splitStrings(data: Uint8Array, count: number): { bytes: Uint8Array; offsets: Int32Array } | undefined {
    const { memory } = this;
    const input = this.load(data, this.page);
    const table = this.after(input + data.length);
    if (!this.wasm.closeUpStrings(input, input + data.length, count, table)) return undefined;
    const offsets = new Int32Array(memory.buffer, table, count + 1).slice();
    const start = input - this.padding / 2;
    return { bytes: memory.slice(start, start + offsets[count]), offsets };
  }

  /** The next codes, which move the position. Undefined if the runs end before. */
  readRuns(runs: Uint8Array, width: number, position: RunPosition, count: number): Int32Array | undefined {
    const { wasm } = this;
    this.memory.set(runs.subarray(position.offset), this.input);
    if (!wasm.readRuns(runs.length - position.offset, width, position.done, count)) return undefined;
    position.offset += wasm.runStart.value;
    position.done = wasm.runDone.value;
    return this.values.subarray(0, count);
  }

  /** Of the codes that were just read. */
  areBelow(count: number, limit: number): boolean {
    return this.wasm.areBelow(count, limit) === 1;
  }

  /** Replaces those codes with their entries, of which there are at most `maxValues`. */
  lookUp(count: number, table: Int32Array): void {
    new Int32Array(this.memory.buffer, this.input, table.length).set(table);
    this.wasm.lookUp(count);
  }

  /** The low words of one or more 64-bit integers, and their bounds, rounded to the nearest. */
  narrow(bytes: Uint8Array): { lows: Int32Array; min: number; max: number } {
    const { wasm } = this;
    wasm.narrow(this.load(bytes, this.input), bytes.length / 8);
    return { lows: this.values.subarray(0, bytes.length / 8), min: wasm.least.value, max: wasm.greatest.value };
  }

  /** In whole groups of eight. */
  packBits(codes: Uint8Array | Int32Array, width: number): Uint8Array {
    this.values.set(codes);
    this.wasm.packBits(codes.length, width);
    return this.memory.subarray(this.input, this.input + width * Math.ceil(codes.length / 8));
  }

  /** Gives the address of the bytes, which are copied unless they lie here already. */
  private load(bytes: Uint8Array, place: number): number {
    if (bytes.buffer === this.memory.buffer) return bytes.byteOffset;
    this.memory.set(bytes, place);
    return place;
  }

  private after(address: number): number {
    return (address + 2 * this.padding) & ~15;
  }

  /** How much room a page takes where it lies, with what is before it. */
  roomTakenBy(data: Uint8Array): number {
    return data.length + (data.buffer === this.memory.buffer ? data.byteOffset - this.page : 0);
  }
}

let module: object | undefined;
let kernels: ParquetKernels | undefined;
let isMissing = false;

/** With room for so many bytes of pages. Undefined for too many, and where WebAssembly is missing or forbidden. */
export function parquetKernels(room = 0): ParquetKernels | undefined {
  if (isMissing || room > MOST_ROOM) return undefined;
  if (kernels && kernels.room >= room) return kernels;
  try {
    module ??= new WebAssembly.Module(Uint8Array.from(atob(PARQUET_BINARY), (byte) => byte.charCodeAt(0)));
    kernels = new ParquetKernels(module, Math.max(LEAST_ROOM, Math.min(MOST_ROOM, 2 * room)));
    return kernels;
  } catch {
    isMissing = kernels === undefined;
    return undefined;
  }
}
