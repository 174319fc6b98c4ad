import type { SqlType } from "../../../../core/types.ts";
import { hasSafeBounds, narrowed } from "../../../../runtime/vector/exact.ts";
import { gather } from "../../../../runtime/vector/gather.ts";
import { mix } from "../../../../runtime/vector/hash.ts";
import { Interner } from "../../../../runtime/vector/interner.ts";
import { asDictionary } from "../../../../runtime/vector/text.ts";
import {
  type DictionaryVector,
  type FloatVector,
  isText,
  type NarrowVector,
  type Vector,
} from "../../../../runtime/vector/vector.ts";

/** A vector as its different values, and for each row the position of its own. */
export interface Coded {
  readonly entries: Vector;
  readonly codes: Int32Array;
}

/** A dictionary pays where a value comes this often on average. */
const MIN_REPEATS = 4;
const MAX_ENTRIES = 2 ** 20;
const UNSEEN = -1;

/** Codes text, floats, and integers of a small range, where that saves space. */
export function dictionaryCoded(vector: Vector, type: SqlType): Coded | undefined {
  if (vector.length === 0 || type.kind === "BOOLEAN") return undefined;
  const most = Math.min(Math.floor(vector.length / MIN_REPEATS) + 1, MAX_ENTRIES);
  if (isText(vector) || vector.kind === "float") return mayRepeat(vector) ? codeByHash(vector, most) : undefined;
  return hasSafeBounds(vector) && vector.max - vector.min < vector.length
    ? codeIntegers(narrowed(vector) as NarrowVector, most)
    : undefined;
}

const codeByHash = (vector: Vector, most: number): Coded | undefined =>
  isText(vector) ? codeText(asDictionary(vector), most) : codeFloats(vector as FloatVector, most);

/** A sample has runs of neighbours, since equal values may lie together. */
const [SAMPLE_ROWS, SAMPLE_RUN] = [4096, 8];

/** Whether a sample has at least half of the repeats that a dictionary's values would show. */
function mayRepeat(vector: Vector): boolean {
  const stride = Math.floor((vector.length * SAMPLE_RUN) / SAMPLE_ROWS);
  if (stride < 8 * SAMPLE_RUN) return true;
  const rows = new Int32Array(SAMPLE_ROWS);
  for (let i = 0; i < SAMPLE_ROWS; i++) {
    const run = Math.floor(i / SAMPLE_RUN);
    rows[i] = run * stride + ((mix(run) >>> 0) % (stride - SAMPLE_RUN)) + (i % SAMPLE_RUN);
  }
  const expected = ((MIN_REPEATS - 1) * SAMPLE_ROWS ** 2) / (2 * vector.length);
  return codeByHash(gather(vector, rows), SAMPLE_ROWS - Math.floor(expected / 2)) !== undefined;
}

function codeIntegers(vector: NarrowVector, most: number): Coded | undefined {
  const { values, min, max, length } = vector;
  const known = new Int32Array(max - min + 1).fill(UNSEEN);
  const codes = new Int32Array(length);
  const firstRows: number[] = [];
  for (let i = 0; i < length; i++) {
    const slot = values[i] - min;
    if (known[slot] === UNSEEN) {
      if (firstRows.length === most) return undefined;
      known[slot] = firstRows.push(i) - 1;
    }
    codes[i] = known[slot];
  }
  return { entries: gather(vector, new Int32Array(firstRows)), codes };
}

/** By their bits, so that -0 and each NaN stay what they are. */
function codeFloats(vector: FloatVector, most: number): Coded | undefined {
  const { values, length } = vector;
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * length);
  const shift = Math.clz32(2 * most);
  const known = new Int32Array(2 ** (32 - shift)).fill(UNSEEN);
  const codes = new Int32Array(length);
  const firstRows: number[] = [];
  for (let i = 0; i < length; i++) {
    const low = words[2 * i];
    const high = words[2 * i + 1];
    let slot = mix(low ^ mix(high)) >>> shift;
    for (; known[slot] !== UNSEEN; slot = (slot + 1) & (known.length - 1))
      if (words[2 * known[slot]] === low && words[2 * known[slot] + 1] === high) break;
    if (known[slot] === UNSEEN) {
      if (firstRows.length === most) return undefined;
      known[slot] = i;
      codes[i] = firstRows.push(i) - 1;
    } else codes[i] = codes[known[slot]];
  }
  return { entries: gather(vector, new Int32Array(firstRows)), codes };
}

function codeText(vector: DictionaryVector, most: number): Coded | undefined {
  const { length, dictionary } = vector;
  const { bytes, offsets } = dictionary;
  const interner = new Interner();
  const known = new Int32Array(dictionary.length).fill(UNSEEN);
  const codes = new Int32Array(length);
  const firstRows: number[] = [];
  for (let i = 0; i < length; i++) {
    const entry = vector.codes[i];
    if (known[entry] === UNSEEN) {
      if (firstRows.length === most) return undefined;
      known[entry] = interner.intern(bytes, offsets[entry], offsets[entry + 1]);
      if (known[entry] === firstRows.length) firstRows.push(i);
    }
    codes[i] = known[entry];
  }
  return { entries: gather(vector, new Int32Array(firstRows)), codes };
}
