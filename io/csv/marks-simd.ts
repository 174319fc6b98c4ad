/**
 * The search for marks as a WebAssembly SIMD function, which looks at 64 bytes a step. It is small enough to be put
 * together here: each helper gives the bytes of the instruction that it is named for, after those of its operands.
 */
import { CR, LF, utf8 } from "../files/text.ts";

/** The most text that one call takes. */
export const PIECE_BYTES = 2 ** 14;

/** `offset` is added to each mark's place in `text`. The edges last until the next call. */
export type MarkKernel = (
  text: Uint8Array,
  offset: number,
  special: readonly number[],
) => { edges: Int32Array; others: number };

const STEP = 64;
/** The text lies at address 0, and the edges after it. */
const EDGES_ADDRESS = PIECE_BYTES + STEP;
const PAGES = Math.ceil((EDGES_ADDRESS + 8 * PIECE_BYTES) / 2 ** 16);

type Code = readonly number[];

/** Signed LEB128, which serves for these small unsigned numbers too. */
const integer = (value: number): Code => (value < 64 ? [value] : [(value & 127) | 128, ...integer(value >> 7)]);
const sized = (...parts: Code[]): Code => [...integer(parts.flat().length), ...parts.flat()];
const instruction =
  (...opcode: Code) =>
  (...operands: Code[]): Code => [...operands.flat(), ...opcode];

const get = (local: number): Code => [0x20, local];
const set = (local: number, value: Code): Code => [...value, 0x21, local];
/** Runs the body again for as long as the condition holds after it. */
const repeat = (body: Code[], condition: Code): Code => [0x03, 0x40, ...body.flat(), ...condition, 0x0d, 0, 0x0b];
const when = (condition: Code, body: Code): Code => [...condition, 0x04, 0x40, ...body, 0x0b];

const i32 = {
  type: 0x7f,
  const: (value: number): Code => [0x41, ...integer(value)],
  add: instruction(0x6a),
  lessThan: instruction(0x49),
  wrap: instruction(0xa7),
  store: (address: Code, offset: number, value: Code) => instruction(0x36, 2, ...integer(offset))(address, value),
};
const i64 = {
  type: 0x7e,
  const: (value: number): Code => [0x42, ...integer(value)],
  extend: instruction(0xad),
  notEqual: instruction(0x52),
  trailingZeros: instruction(0x7a),
  countOnes: instruction(0x7b),
  subtract: instruction(0x7d),
  and: instruction(0x83),
  or: instruction(0x84),
  shiftLeft: instruction(0x86),
};
const bytes16 = {
  type: 0x7b,
  load: (address: Code, offset: number) => instruction(0xfd, 0x00, 0, offset)(address),
  splat: instruction(0xfd, 0x0f),
  equal: instruction(0xfd, 0x23),
  or: instruction(0xfd, 0x50),
  bitmask: instruction(0xfd, 0x64),
};

// The parameters, then the locals.
const [LENGTH, OFFSET, SEPARATOR, QUOTE, ESCAPE, COMMENT, POSITION, WRITTEN, OTHERS, MARK, MASK, SPLATS] =
  Array(12).keys();

function body(): Code {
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
  const hasMarks = i64.notEqual(get(MASK), i64.const(0));
  const writeLowestMark = [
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
    when(hasMarks, repeat(writeLowestMark, hasMarks)),
    set(POSITION, i32.add(get(POSITION), i32.const(STEP))),
  ];
  const locals = [3, MASK - POSITION, i32.type, 1, i64.type, sought.length, bytes16.type];
  return sized(
    locals,
    ...sought.map((byte, i) => set(SPLATS + i, bytes16.splat(byte))),
    repeat(step, i32.lessThan(get(POSITION), get(LENGTH))),
    [...get(WRITTEN), ...get(OTHERS), 0x0b],
  );
}

function assemble(): Uint8Array<ArrayBuffer> {
  const name = (text: string) => sized([...utf8(text)]);
  const int32s = (count: number) => sized(Array(count).fill(i32.type));
  const header = [...utf8("\0asm"), 1, 0, 0, 0];
  const types = [1, ...sized([1, 0x60], int32s(POSITION), int32s(2))];
  const functions = [3, ...sized([1, 0])];
  const memories = [5, ...sized([1, 0, PAGES])];
  const exported = [7, ...sized([2], name("find"), [0, 0], name("memory"), [2, 0])];
  const code = [10, ...sized([1], body())];
  return Uint8Array.from([header, types, functions, memories, exported, code].flat());
}

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  find(length: number, offset: number, ...special: number[]): [written: number, others: number];
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

let loaded: MarkKernel | null | undefined;

/** Null where WebAssembly is missing, or a Content Security Policy forbids it. */
export function loadMarkKernel(): MarkKernel | null {
  if (loaded !== undefined) return loaded;
  try {
    const { find, memory } = new WebAssembly.Instance(new WebAssembly.Module(assemble())).exports;
    const input = new Uint8Array(memory.buffer);
    loaded = (text, offset, special) => {
      input.set(text);
      // No dialect has this byte, which is never part of UTF-8.
      input.fill(0xff, text.length, text.length + STEP);
      const [written, others] = find(text.length, offset, ...special);
      return { edges: new Int32Array(memory.buffer, EDGES_ADDRESS, written / 4), others };
    };
  } catch {
    loaded = null;
  }
  return loaded;
}
