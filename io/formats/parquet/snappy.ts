/** Undoes Snappy with WebAssembly, 16 bytes a step, and in JavaScript where there is none. */
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import {
  bytes16,
  type Code,
  copyMemory,
  get,
  i32,
  instantiate,
  leaveWith,
  repeat,
  set,
  type WasmFunction,
  type WasmInstance,
  when,
} from "../../../platform/wasm.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { freshPages, type PageRoom } from "./buffers.ts";
import { damagedParquet } from "./bytes.ts";

const STEP = 16;
/** No copy is longer. Up to this length, whole steps beat both a loop and a call. */
const SHORT = 4 * STEP;
const LEAST_MEMORY_BYTES = 2 ** 22;
/** A larger page is not worth the memory that would stay behind. */
const MOST_MEMORY_BYTES = 2 ** 26;

// The parameters, then the locals. The input lies at address 0.
const [INPUT_END, OUTPUT_START, OUTPUT_END, READ, WRITE, TAG, WORD, LENGTH, DISTANCE, FROM, STOP] = Array(11).keys();

/** Gives 1 if the input's elements fill the output exactly. It may write up to two steps past the output's end. */
function decoder(): WasmFunction {
  const { add, subtract, and, or, shiftLeft, shiftRight, lessThan, atLeast, equal, const: number } = i32;
  const advance = (local: number, by: Code) => set(local, add(get(local), by));
  const failIf = (condition: Code) => when(condition, leaveWith(number(0)));
  /** Whether a count is 0 or more than `most`. */
  const isOutside = (count: number, most: Code) => atLeast(subtract(get(count), number(1)), most);
  const checkRoom = failIf(isOutside(LENGTH, subtract(get(OUTPUT_END), get(WRITE))));
  const copyStep = (from: number, offset = 0) => bytes16.store(get(WRITE), offset, bytes16.load(get(from), offset));
  const copyShort = (from: number) => [
    ...copyStep(from),
    ...copyStep(from, STEP),
    ...when(atLeast(get(LENGTH), number(2 * STEP + 1)), [...copyStep(from, 2 * STEP), ...copyStep(from, 3 * STEP)]),
  ];
  const isKind = (kind: number) => equal(and(get(TAG), number(3)), number(kind));

  const lengthBytes = subtract(get(LENGTH), number(60));
  const lengthMask = shiftRight(number(-1), subtract(number(32), shiftLeft(lengthBytes, number(3))));
  const longLength = [advance(READ, lengthBytes), set(LENGTH, add(and(get(WORD), lengthMask), number(1)))];
  const literal = [
    advance(READ, number(1)),
    when(atLeast(get(LENGTH), number(61)), longLength.flat()),
    checkRoom,
    failIf(lessThan(get(INPUT_END), add(get(READ), get(LENGTH)))),
    when(lessThan(get(LENGTH), number(SHORT + 1)), copyShort(READ), copyMemory(get(WRITE), get(READ), get(LENGTH))),
    advance(READ, get(LENGTH)),
    advance(WRITE, get(LENGTH)),
  ];

  const reaching = (distance: Code, size: number) => [...set(DISTANCE, distance), ...advance(READ, number(size))];
  const near = [
    set(LENGTH, add(and(shiftRight(get(TAG), number(2)), number(7)), number(4))),
    reaching(or(shiftLeft(shiftRight(get(TAG), number(5)), number(8)), and(get(WORD), number(0xff))), 2),
  ];
  // Where source and target overlap, each step doubles the run that repeats.
  const doubling = [advance(WRITE, get(DISTANCE)), advance(DISTANCE, get(DISTANCE))];
  const stepping = [advance(WRITE, number(STEP)), advance(FROM, number(STEP))];
  const overlapping = repeat(
    [copyStep(FROM), when(lessThan(get(DISTANCE), number(STEP)), doubling.flat(), stepping.flat())],
    lessThan(get(WRITE), get(STOP)),
  );
  const copy = [
    when(isKind(1), near.flat(), when(isKind(2), reaching(and(get(WORD), number(0xffff)), 3), reaching(get(WORD), 5))),
    checkRoom,
    failIf(isOutside(DISTANCE, subtract(get(WRITE), get(OUTPUT_START)))),
    set(FROM, subtract(get(WRITE), get(DISTANCE))),
    set(STOP, add(get(WRITE), get(LENGTH))),
    when(atLeast(get(DISTANCE), number(STEP)), copyShort(FROM), overlapping),
    set(WRITE, get(STOP)),
  ];

  const element = [
    set(TAG, i32.loadByte(get(READ))),
    set(WORD, i32.load(get(READ), 1)),
    set(LENGTH, add(shiftRight(get(TAG), number(2)), number(1))),
    when(isKind(0), literal.flat(), copy.flat()),
  ];
  return {
    parameters: READ,
    results: 1,
    locals: Array(STOP + 1 - READ).fill(i32.type),
    body: [
      set(WRITE, get(OUTPUT_START)),
      repeat(element, lessThan(get(READ), get(INPUT_END))),
      and(equal(get(READ), get(INPUT_END)), equal(get(WRITE), get(OUTPUT_END))),
    ],
  };
}

/** Null where there is no WebAssembly. */
let instance: WasmInstance<number> | null | undefined;

function instanceWith(bytes: number): WasmInstance<number> | null {
  if (bytes > MOST_MEMORY_BYTES) return null;
  if (instance === undefined || (instance && instance.memory.length < bytes))
    instance = instantiate<number>(decoder(), Math.max(LEAST_MEMORY_BYTES, 2 * bytes)) ?? null;
  return instance;
}

/** `length` is that of the output, and at least 1. */
export function unsnappy(input: Uint8Array, length: number, room: PageRoom = freshPages): Uint8Array {
  const header = { view: viewOf(input), offset: 0 };
  if (readVarInt(header) !== length) throw damagedParquet("a page does not have its stated size");
  const elements = input.subarray(header.offset);
  const start = STEP * Math.ceil(elements.length / STEP) + SHORT;
  const wasm = instanceWith(start + length + SHORT);
  if (!wasm) {
    const output = new Uint8Array(length);
    snappyUncompress(input, output);
    return output;
  }
  wasm.memory.set(elements);
  if (!wasm.run(elements.length, start, start + length)) throw damagedParquet("a page is not valid Snappy data");
  const page = wasm.memory.subarray(start, start + length);
  if (room === "transient") return page;
  const output = room(length);
  output.set(page);
  return output;
}
