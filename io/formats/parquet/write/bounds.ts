import type { Exact, SqlType } from "../../../../core/types.ts";
import { formatUuid } from "../../../../core/uuid.ts";
import { ExactExtreme, type Sign } from "../../../../runtime/functions/aggregate/extremes/number-extreme.ts";
import { compareEntries } from "../../../../runtime/vector/dictionary.ts";
import { exactAt, fromInt32s, measure } from "../../../../runtime/vector/exact.ts";
import { asDictionary } from "../../../../runtime/vector/text.ts";
import {
  type DictionaryVector,
  type ExactVector,
  isNarrow,
  isText,
  type Vector,
} from "../../../../runtime/vector/vector.ts";
import { storageOf } from "./schema.ts";

type Bound = number | bigint | string | Uint8Array;

/** The least and the greatest value, by which readers skip a row group. Nothing where values have no such order. */
export function minMaxOf(vector: Vector, type: SqlType): [min: Bound, max: Bound] | undefined {
  if (vector.length === 0 || type.kind === "INTERVAL") return undefined;
  if (isText(vector)) return textBounds(asDictionary(vector));
  if (vector.kind === "float") {
    if (vector.values.includes(Number.NaN)) return undefined;
    const { min, max } = measure(vector.values, null);
    return [min === 0 ? -0 : min, max === 0 ? 0 : max];
  }
  const [min, max] = exactBounds(vector as ExactVector);
  if (type.kind === "UUID") return [formatUuid(min), formatUuid(max)];
  // hyparquet-writer takes a decimal's bound as unscaled only if it is a bigint.
  return storageOf(type).converted_type === "DECIMAL" ? [BigInt(min), BigInt(max)] : [min, max];
}

function exactBounds(vector: ExactVector): [Exact, Exact] {
  if (isNarrow(vector)) {
    const { min, max } = vector.kind === "int32" ? fromInt32s(vector.values, null) : measure(vector.values, null);
    return [min, max];
  }
  const groups = new Int32Array(vector.length);
  const extreme = (sign: Sign): Exact => {
    const accumulator = new ExactExtreme(sign);
    accumulator.reserve(1);
    accumulator.add(groups, vector);
    return exactAt(accumulator.state(0, 1) as ExactVector, 0);
  };
  return [extreme(-1), extreme(1)];
}

function textBounds({ codes, dictionary }: DictionaryVector): [Uint8Array, Uint8Array] {
  let min = codes[0];
  let max = min;
  for (let i = 1; i < codes.length; i++) {
    if (compareEntries(dictionary, codes[i], dictionary, min) < 0) min = codes[i];
    else if (compareEntries(dictionary, codes[i], dictionary, max) > 0) max = codes[i];
  }
  const { bytes, offsets } = dictionary;
  const entry = (code: number) => new Uint8Array(bytes.subarray(offsets[code], offsets[code + 1]));
  return [entry(min), entry(max)];
}
