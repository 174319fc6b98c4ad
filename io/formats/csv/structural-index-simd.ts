/** The search for structural bytes as a WebAssembly SIMD function, which looks at 64 bytes a step. */
import {
  bytes16,
  type Code,
  get,
  i32,
  i64,
  instantiate,
  repeat,
  set,
  type WasmFunction,
  when,
} from "../../../platform/wasm.ts";
import { CR, LF } from "../../text/characters.ts";

/** The most text that one call takes. */
export const PIECE_BYTES = 2 ** 14;

/** `offset` is added to each byte's place in `text`. The edges last until the next call. */
export type IndexKernel = (
  text: Uint8Array,
  offset: number,
  special: readonly number[],
) => { edges: Int32Array; others: number };

const STEP = 64;
/** The text lies at address 0, and the edges after it. */
const EDGES_ADDRESS = PIECE_BYTES + STEP;
const MEMORY_BYTES = EDGES_ADDRESS + 8 * PIECE_BYTES;

// The parameters, then the locals.
const [LENGTH, OFFSET, SEPARATOR, QUOTE, ESCAPE, COMMENT, POSITION, WRITTEN, OTHERS, MARK, MASK, SPLATS] =
  Array(12).keys();

function findStructural(): WasmFunction {
  const sought = [get(SEPARATOR), get(QUOTE), get(ESCAPE), get(COMMENT), i32.const(LF), i32.const(CR)];
  const [separator, ...others] = sought.map((_, i) => get(SPLATS + i));
  /** A bit for each of the step's bytes that is one of the splats. */
  const matches = (splats: Code[]) =>
    [0, 16, 32, 48]
      .map((lane) => {
        const found = splats.map((splat) => bytes16.equal(bytes16.load(get(POSITION), lane), splat));
        const bits = bytes16.bitmask(found.reduce((a, b) => bytes16.or(a, b)));
        return i64.shiftLeft(i64.extend(bits), i64.const(lane));
      })
      .reduce((a, b) => i64.or(a, b));
  const hasMatches = i64.notEqual(get(MASK), i64.const(0));
  const writeLowestMatch = [
    set(MARK, i32.add(i32.add(get(OFFSET), get(POSITION)), i32.wrap(i64.trailingZeros(get(MASK))))),
    i32.store(get(WRITTEN), EDGES_ADDRESS, get(MARK)),
    i32.store(get(WRITTEN), EDGES_ADDRESS + 4, i32.add(get(MARK), i32.const(1))),
    set(WRITTEN, i32.add(get(WRITTEN), i32.const(8))),
    set(MASK, i64.and(get(MASK), i64.subtract(get(MASK), i64.const(1)))),
  ];
  const step = [
    set(MASK, matches(others)),
    set(OTHERS, i32.add(get(OTHERS), i32.wrap(i64.countOnes(get(MASK))))),
    set(MASK, i64.or(get(MASK), matches([separator]))),
    when(hasMatches, repeat(writeLowestMatch, hasMatches)),
    set(POSITION, i32.add(get(POSITION), i32.const(STEP))),
  ];
  return {
    parameters: POSITION,
    results: 2,
    locals: [...Array(MASK - POSITION).fill(i32.type), i64.type, ...sought.map(() => bytes16.type)],
    body: [
      ...sought.map((byte, i) => set(SPLATS + i, bytes16.splat(byte))),
      repeat(step, i32.lessThan(get(POSITION), get(LENGTH))),
      get(WRITTEN),
      get(OTHERS),
    ],
  };
}

let loaded: IndexKernel | null | undefined;

/** Null where WebAssembly is missing, or a Content Security Policy forbids it. */
export function loadIndexKernel(): IndexKernel | null {
  if (loaded !== undefined) return loaded;
  const instance = instantiate<[written: number, others: number]>(findStructural(), MEMORY_BYTES);
  loaded = instance
    ? (text, offset, special) => {
        const { run, memory } = instance;
        memory.set(text);
        // No dialect has this byte, which is never part of UTF-8.
        memory.fill(0xff, text.length, text.length + STEP);
        const [written, others] = run(text.length, offset, ...special);
        return { edges: new Int32Array(memory.buffer, EDGES_ADDRESS, written / 4), others };
      }
    : null;
  return loaded;
}
