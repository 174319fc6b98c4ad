import { BIGINT, DOUBLE, FLOAT, HUGEINT, INTEGER, SMALLINT, type SqlType, TINYINT } from "../../core/types.ts";
import { classOf } from "../../runtime/hash/objects/keys.ts";
import { fromInt32s, fromSafeIntegers, fromWords } from "../../runtime/vector/exact.ts";
import { floatVector, type Validity, type Vector } from "../../runtime/vector/vector.ts";

export type TypedArray = ArrayBufferView & ArrayLike<number | bigint>;

/** An unsigned kind takes the next wider type, which holds all its values. */
const TYPES: Readonly<Record<string, SqlType>> = {
  Int8Array: TINYINT,
  Uint8Array: SMALLINT,
  Uint8ClampedArray: SMALLINT,
  Int16Array: SMALLINT,
  Uint16Array: INTEGER,
  Int32Array: INTEGER,
  Uint32Array: BIGINT,
  BigInt64Array: BIGINT,
  BigUint64Array: HUGEINT,
  Float16Array: FLOAT,
  Float32Array: FLOAT,
  Float64Array: DOUBLE,
};

export const isTypedArray = (value: unknown): value is TypedArray => ArrayBuffer.isView(value) && "length" in value;

export const typedArrayType = (array: TypedArray): SqlType => TYPES[classOf(array)];

/** A vector with a copy of the values. */
export function typedArrayVector(array: TypedArray, valid: Validity): Vector {
  const numbers = array as ArrayLike<number>;
  switch (classOf(array)) {
    case "Float16Array":
    case "Float32Array":
    case "Float64Array":
      return floatVector(new Float64Array(numbers), valid);
    case "Uint32Array":
      return fromSafeIntegers(new Float64Array(numbers), valid);
    case "BigInt64Array":
      return fromWords(wordsOf(array).slice(), 2, valid);
    case "BigUint64Array":
      return fromWords(zeroExtend(wordsOf(array)), 4, valid);
    default:
      return fromInt32s(new Int32Array(numbers), valid);
  }
}

const wordsOf = (array: TypedArray): Int32Array => new Int32Array(array.buffer, array.byteOffset, 2 * array.length);

function zeroExtend(words: Int32Array): Int32Array {
  const wide = new Int32Array(2 * words.length);
  for (let w = 0; w < words.length; w += 2) {
    wide[2 * w] = words[w];
    wide[2 * w + 1] = words[w + 1];
  }
  return wide;
}
