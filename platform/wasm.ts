/**
 * Puts small WebAssembly functions together, so that the build needs no compiler and holds no binary. Each helper
 * gives the bytes of the instruction that it is named for, after those of its operands.
 */
export type Code = readonly number[];

/** Signed LEB128, which serves for the small unsigned numbers too. */
const integer = (value: number): Code =>
  value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...integer(value >> 7)];
const sized = (...parts: Code[]): Code => [...integer(parts.flat().length), ...parts.flat()];
const instruction =
  (...opcode: Code) =>
  (...operands: Code[]): Code => [...operands.flat(), ...opcode];
const loading =
  (...opcode: Code) =>
  (address: Code, offset = 0): Code => [...address, ...opcode, 0, ...integer(offset)];
const storing =
  (...opcode: Code) =>
  (address: Code, offset: number, value: Code): Code => [...address, ...value, ...opcode, 0, ...integer(offset)];

const END = 0x0b;

export const get = (local: number): Code => [0x20, local];
export const set = (local: number, value: Code): Code => [...value, 0x21, local];
/** Runs the body again for as long as the condition holds after it. */
export const repeat = (body: Code[], condition: Code): Code => [0x03, 0x40, ...body.flat(), ...condition, 0x0d, 0, END];
export const when = (condition: Code, body: Code, otherwise: Code = []): Code =>
  [condition, 0x04, 0x40, body, 0x05, otherwise, END].flat();
export const leaveWith = instruction(0x0f);
/** Takes the target, the source and the length. */
export const copyMemory = instruction(0xfc, 0x0a, 0, 0);

/** Comparisons and shifts are unsigned. */
export const i32 = {
  type: 0x7f,
  const: (value: number): Code => [0x41, ...integer(value)],
  load: loading(0x28),
  loadByte: loading(0x2d),
  store: storing(0x36),
  equal: instruction(0x46),
  lessThan: instruction(0x49),
  atLeast: instruction(0x4f),
  add: instruction(0x6a),
  subtract: instruction(0x6b),
  and: instruction(0x71),
  or: instruction(0x72),
  shiftLeft: instruction(0x74),
  shiftRight: instruction(0x76),
  wrap: instruction(0xa7),
};
export const i64 = {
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
export const bytes16 = {
  type: 0x7b,
  load: loading(0xfd, 0x00),
  store: storing(0xfd, 0x0b),
  splat: instruction(0xfd, 0x0f),
  equal: instruction(0xfd, 0x23),
  or: instruction(0xfd, 0x50),
  bitmask: instruction(0xfd, 0x64),
};

/** Its parameters and results are all `i32`. */
export interface WasmFunction {
  readonly parameters: number;
  readonly results: number;
  /** Their types. They are numbered after the parameters. */
  readonly locals: readonly number[];
  readonly body: readonly Code[];
}

export interface WasmInstance<Result> {
  run(...parameters: number[]): Result;
  /** It never grows: that would detach its buffer, after which V8 slows down every typed array of the thread. */
  readonly memory: Uint8Array;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { run(): never; memory: { buffer: ArrayBuffer } } };
};

const PAGE_BYTES = 2 ** 16;

function assemble({ parameters, results, locals, body }: WasmFunction, memoryBytes: number): Uint8Array {
  const ascii = (text: string) => [...new TextEncoder().encode(text)];
  const int32s = (count: number) => sized(Array(count).fill(i32.type));
  const header = [...ascii("\0asm"), 1, 0, 0, 0];
  const types = [1, ...sized([1, 0x60], int32s(parameters), int32s(results))];
  const functions = [3, ...sized([1, 0])];
  const memories = [5, ...sized([1, 0], integer(Math.ceil(memoryBytes / PAGE_BYTES)))];
  const exported = [7, ...sized([2], sized(ascii("run")), [0, 0], sized(ascii("memory")), [2, 0])];
  const code = [10, ...sized([1], sized([locals.length], ...locals.map((type) => [1, type]), ...body, [END]))];
  return Uint8Array.from([header, types, functions, memories, exported, code].flat());
}

/** Undefined where WebAssembly is missing, or a Content Security Policy forbids it. */
export function instantiate<Result>(fn: WasmFunction, memoryBytes: number): WasmInstance<Result> | undefined {
  try {
    const { run, memory } = new WebAssembly.Instance(new WebAssembly.Module(assemble(fn, memoryBytes))).exports;
    return { run, memory: new Uint8Array(memory.buffer) };
  } catch {
    return undefined;
  }
}
