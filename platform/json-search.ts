/** The kernel of assembly/json-search.ts, which finds the value at a path in many documents. */
import { JSON_SEARCH_BINARY } from "./json-search-binary.ts";

type Constant = `MAX_${"ROWS" | "STEPS" | "KEY_BYTES"}` | "INPUT_BYTES" | "STEPS" | "OFFSETS" | "FOUND" | "INPUT";

interface Exports extends Record<Constant, { readonly value: number }> {
  readonly memory: { readonly buffer: ArrayBuffer };
  search(input: number, rows: number, steps: number): void;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

let loaded: { readonly wasm?: Exports } | undefined;

function load(): Exports | undefined {
  try {
    loaded ??= {
      wasm: new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(JSON_SEARCH_BINARY, "base64"))).exports,
    };
  } catch {
    loaded = {};
  }
  return loaded.wasm;
}

const STEP_BYTES = 256;

/**
 * For each of the entries that `codes` name, where its value starts and ends among the bytes. The start is -1 where the
 * document has none, and -2 where the caller must read it. Undefined for a path that the kernel cannot follow, or where
 * WebAssembly is missing.
 */
export function searchJson(
  { bytes, offsets }: { readonly bytes: Uint8Array; readonly offsets: Int32Array },
  codes: Int32Array,
  path: readonly { readonly key?: Uint8Array; readonly position?: number }[],
): Int32Array | undefined {
  const wasm = load();
  if (!wasm || path.length > wasm.MAX_STEPS.value) return undefined;
  const memory = Buffer.from(wasm.memory.buffer);
  for (const [step, { key, position }] of path.entries()) {
    if ((position ?? 0) < 0 || (key?.length ?? 0) > wasm.MAX_KEY_BYTES.value) return undefined;
    const at = wasm.STEPS.value + STEP_BYTES * step;
    memory.writeInt32LE(Math.min(position ?? -1, 2 ** 31 - 1), at);
    memory.writeInt32LE(key?.length ?? -1, at + 4);
    memory.set(key ?? [], at + 8);
  }
  const [maxRows, maxBytes, input] = [wasm.MAX_ROWS.value, wasm.INPUT_BYTES.value, wasm.INPUT.value];
  const ends = new Int32Array(memory.buffer, wasm.OFFSETS.value, maxRows + 1);
  const results = new Int32Array(memory.buffer, wasm.FOUND.value, 2 * maxRows);
  const source = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const found = new Int32Array(2 * codes.length).fill(-2);
  for (let row = 0, count = 0; row < codes.length; row += Math.max(1, count)) {
    // A run of entries that lie end to end is copied at once.
    const first = codes[row];
    ends[0] = offsets[first];
    for (count = 0; count < maxRows && codes[row + count] === first + count; count++) {
      if (offsets[first + count + 1] - ends[0] > maxBytes) break;
      ends[count + 1] = offsets[first + count + 1];
    }
    // V8 copies shared memory byte by byte, unless both sides lie alike in their words.
    const address = input + ((source.byteOffset + ends[0]) & 7);
    source.copy(memory, address, ends[0], ends[count]);
    wasm.search(address, count, path.length);
    for (let i = 0; i < 2 * count; i++) found[2 * row + i] = results[i];
  }
  return found;
}
