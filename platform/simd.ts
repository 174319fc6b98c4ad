/** The kernels of assembly/simd.ts. They read only their own memory, so a column is copied there a piece at a time. */
import { SIMD_BINARY } from "./simd-binary.ts";

type Constant = `MAX_${"ROWS" | "NEEDLE_BYTES" | "SET_BYTES"}` | "INPUT_BYTES";
type Address = "NEEDLE" | "INPUT" | "ROWS" | "OFFSETS" | "SET";

interface Exports extends Record<Constant | Address, { readonly value: number }> {
  readonly memory: { readonly buffer: ArrayBuffer };
  selectAll(length: number): void;
  countSelected(length: number): number;
  listSelected(length: number): void;
  keepBits(input: number, length: number, flip: number): void;
  keepBetween(input: number, first: number, count: number, width: number, min: bigint, max: bigint, flip: number): void;
  keepInSet(input: number, first: number, count: number, width: number, min: number, max: number, origin: number): void;
  prepareSet(words: number, rows: number): void;
  countCharacters(input: number, start: number, count: number, rows: number): void;
  gather(values: number, width: number, count: number, isDense: boolean): void;
  toLengths(input: number, count: number): void;
  startText(): void;
  search(input: number, start: number, count: number, needleLength: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

/** From this share of the rows on, four in a row are so common that a branch on them is well predicted. */
const DENSE_SHARE = 0.95;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

/** A thread has one mask of selected rows, which `selectAll` starts and each `keep…` narrows. */
export class SimdKernels {
  readonly maxRows: number;
  readonly maxSetBits: number;
  readonly maxNeedleBytes: number;
  private readonly memory: Buffer;
  private readonly input: number;
  private readonly pieceBytes: number;
  private length = 0;

  constructor(private readonly wasm: Exports) {
    this.maxRows = wasm.MAX_ROWS.value;
    this.maxSetBits = 8 * (wasm.MAX_SET_BYTES.value - 8);
    this.maxNeedleBytes = wasm.MAX_NEEDLE_BYTES.value;
    this.memory = Buffer.from(wasm.memory.buffer);
    this.input = wasm.INPUT.value;
    this.pieceBytes = wasm.INPUT_BYTES.value;
  }

  selectAll(length: number): void {
    this.length = length;
    this.wasm.selectAll(length);
  }

  countSelected(): number {
    return this.wasm.countSelected(this.length);
  }

  /** `rows` is as long as `countSelected` says. */
  listSelected(rows: Int32Array): Int32Array {
    this.wasm.listSelected(this.length);
    rows.set(this.listed(rows.length));
    return rows;
  }

  keepBits(bitmap: Uint8Array, isNegated: boolean): void {
    this.wasm.keepBits(this.load(bytesOf(bitmap), 0, (this.length + 7) >> 3), this.length, isNegated ? -1 : 0);
  }

  /** `values` are signed integers of `width` bytes, whose range holds `min` and `max`. */
  keepBetween(values: ArrayBufferView, width: number, min: bigint, max: bigint, isNegated: boolean): void {
    this.inPieces(values, width, (input, first, count) =>
      this.wasm.keepBetween(input, first, count, width, min, max, isNegated ? -1 : 0),
    );
  }

  keepLengthsBetween(offsets: Int32Array, min: bigint, max: bigint, isNegated: boolean): void {
    this.inPieces(offsets, 4, (input, first, count) => {
      this.wasm.toLengths(input, count);
      this.wasm.keepBetween(input, first, count, 4, min, max, isNegated ? -1 : 0);
    });
  }

  /** Keeps the values from `min` to `max` whose bit is set. The first bit is that of `origin`. */
  keepInSet(values: ArrayBufferView, width: number, min: number, max: number, bits: Int32Array, origin: number): void {
    const [from, to] = [(min - origin) >>> 5, (max - origin) >>> 5];
    bytesOf(bits).copy(this.memory, this.wasm.SET.value, 4 * from, 4 * to + 4);
    this.wasm.prepareSet(to - from + 1, this.countSelected());
    this.inPieces(values, width, (input, first, count) =>
      this.wasm.keepInSet(input, first, count, width, min, max, origin + 32 * from),
    );
  }

  /** Of at most `maxRows` values, those at no more rows than that. */
  gather(values: Int8Array | Int16Array | Int32Array, rows: Int32Array, out: Int32Array): Int32Array {
    const { wasm, memory } = this;
    const address = this.load(bytesOf(values), 0, values.byteLength, wasm.SET.value);
    bytesOf(rows).copy(memory, wasm.ROWS.value);
    wasm.gather(address, values.BYTES_PER_ELEMENT, rows.length, rows.length > DENSE_SHARE * values.length);
    memory.copy(bytesOf(out), 0, wasm.OFFSETS.value, wasm.OFFSETS.value + out.byteLength);
    return out;
  }

  /** Which of at most `maxRows` strings hold the needle. The list lasts until the next call of any kernel. */
  rowsHolding(text: Uint8Array, offsets: Int32Array, needle: Uint8Array): Int32Array {
    const { wasm, memory, pieceBytes } = this;
    const [bytes, end] = [bytesOf(text), offsets[offsets.length - 1] - needle.length + 1];
    memory.set(needle, wasm.NEEDLE.value);
    bytesOf(offsets).copy(memory, wasm.OFFSETS.value);
    wasm.startText();
    let found = 0;
    for (let start = offsets[0]; start < end; start += pieceBytes) {
      const count = Math.min(pieceBytes, end - start);
      found = wasm.search(this.load(bytes, start, start + count + needle.length - 1), start, count, needle.length);
    }
    return this.listed(found);
  }

  /** How many characters each of at most `maxRows` strings has. The list lasts until the next call of any kernel. */
  characterCounts(text: Uint8Array, offsets: Int32Array): Int32Array {
    const { wasm, pieceBytes } = this;
    const [bytes, rows] = [bytesOf(text), offsets.length - 1];
    bytesOf(offsets).copy(this.memory, wasm.OFFSETS.value);
    wasm.startText();
    for (let start = offsets[0]; start <= offsets[rows]; start += pieceBytes) {
      const count = Math.min(pieceBytes, offsets[rows] - start);
      wasm.countCharacters(this.load(bytes, start, start + count), start, count, rows);
    }
    return this.listed(rows);
  }

  private listed(count: number): Int32Array {
    return new Int32Array(this.memory.buffer, this.wasm.ROWS.value, count);
  }

  /** Each piece comes with the value after it, if there is one. */
  private inPieces(values: ArrayBufferView, width: number, run: (input: number, first: number, count: number) => void) {
    const [bytes, step] = [bytesOf(values), this.pieceBytes / width];
    for (let first = 0; first < this.length; first += step) {
      const count = Math.min(step, this.length - first);
      run(this.load(bytes, first * width, (first + count + 1) * width), first, count);
    }
  }

  /** Gives the address of the copy. V8 copies shared memory byte by byte, unless both sides lie alike in their words. */
  private load(bytes: Buffer, start: number, end: number, place = this.input): number {
    const address = place + ((bytes.byteOffset + start) & 7);
    bytes.copy(this.memory, address, start, end);
    return address;
  }
}

let loaded: { readonly kernels?: SimdKernels } | undefined;

/** Undefined where WebAssembly or its SIMD is missing. */
export function simdKernels(): SimdKernels | undefined {
  try {
    loaded ??= {
      kernels: new SimdKernels(
        new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(SIMD_BINARY, "base64"))).exports,
      ),
    };
  } catch {
    loaded = {};
  }
  return loaded.kernels;
}
