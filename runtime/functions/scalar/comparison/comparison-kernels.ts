import { HUGEINT, isNested, type SqlType } from "../../../../core/types.ts";
import { int32s } from "../../../vector/arena.ts";
import { unpackBitmap } from "../../../vector/bitmap.ts";
import { compareEntries } from "../../../vector/dictionary.ts";
import { asDoubles, asInt64s, asWords } from "../../../vector/exact.ts";
import { gather } from "../../../vector/gather.ts";
import { comparable } from "../../../vector/intervals.ts";
import { ownerRows } from "../../../vector/selection.ts";
import { asDictionary, entryAt, stringsOf } from "../../../vector/text.ts";
import {
  type ExactVector,
  type FloatVector,
  isText,
  type ListVector,
  type NarrowVector,
  type StructVector,
  type TextVector,
  type Vector,
} from "../../../vector/vector.ts";
import { byteLengths } from "../text/text-kernels.ts";

/** With swapped sides and a flipped result, these two give all six comparisons. */
export type ComparisonOperator = "equal" | "less";

/** For each row, NULL or not, whether the relation holds, as 0 or 1 and exclusive-or `flip`. */
export function compareVectors(
  relation: ComparisonOperator,
  a: Vector,
  b: Vector,
  type: SqlType,
  flip = 0,
): Int32Array {
  if (type.kind === "INTERVAL")
    return compareVectors(relation, comparable(a, type), comparable(b, type), HUGEINT, flip);
  if (isNested(type))
    return orderOf(a, b, type).map((order) => +(relation === "equal" ? order === 0 : order < 0) ^ flip);
  const out = int32s(a.length);
  const isEqual = relation === "equal";
  if (a.kind === "int32" && b.kind === "int32") {
    (isEqual ? equalInt32 : lessInt32)(a.values, b.values, flip, out);
  } else if (isText(a) && isText(b)) {
    if (isEqual && stringsOf(a).distinct && stringsOf(a).id === stringsOf(b).id)
      equalInt32(asDictionary(a).codes, asDictionary(b).codes, flip, out);
    else (isEqual ? equalText : lessText)(a, b, flip, out);
  } else if (a.kind === "int128" || b.kind === "int128") {
    compareWords(isEqual, asWords(a as ExactVector), asWords(b as ExactVector), flip, out);
  } else if (a.kind === "int64" || b.kind === "int64") {
    (isEqual ? equalInt64 : lessInt64)(asInt64s(a as ExactVector), asInt64s(b as ExactVector), flip, out);
  } else {
    const [left, right] = [a, b].map((side) => asDoubles(side as NarrowVector | FloatVector));
    (isEqual ? equalDoubles : lessDoubles)(left, right, flip, out);
  }
  return out;
}

/** For each row, 1 if the values are equal or both NULL. */
export function matchVectors(a: Vector, b: Vector, type: SqlType): Int32Array {
  const out = compareVectors("equal", a, b, type);
  if (a.valid || b.valid) {
    const [hasA, hasB] = [presence(a), presence(b)];
    for (let i = 0; i < out.length; i++) out[i] = (out[i] & hasA[i] & hasB[i]) | ((hasA[i] | hasB[i]) ^ 1);
  }
  return out;
}

/** For each row, 1 unless it is NULL. */
export const presence = ({ valid, length }: Vector): Int32Array =>
  valid ? unpackBitmap(valid, new Int32Array(length)) : new Int32Array(length).fill(1);

/** For each row -1, 0 or 1. The first member that differs decides, and NULL comes after every value. */
function orderOf(a: Vector, b: Vector, type: SqlType): Int32Array {
  let orders: Int32Array;
  if (type.kind === "LIST") orders = orderOfLists(a as ListVector, b as ListVector, type.item);
  else if (type.kind === "STRUCT") {
    orders = type.fields
      .map((field, f) => orderOf((a as StructVector).fields[f], (b as StructVector).fields[f], field.type))
      .reduce((first, next) => first.map((order, i) => order || next[i]), new Int32Array(a.length));
  } else {
    const less = compareVectors("less", a, b, type);
    orders = compareVectors("less", b, a, type).map((greater, i) => greater - less[i]);
  }
  const [hasA, hasB] = [presence(a), presence(b)];
  return orders.map((order, i) => (hasA[i] & hasB[i] ? order : hasB[i] - hasA[i]));
}

function orderOfLists(a: ListVector, b: ListVector, item: SqlType): Int32Array {
  const lengthOf = ({ offsets }: ListVector, row: number) => offsets[row + 1] - offsets[row];
  const shared = new Int32Array(a.length + 1);
  for (let i = 0; i < a.length; i++) shared[i + 1] = shared[i] + Math.min(lengthOf(a, i), lengthOf(b, i));
  const owners = ownerRows(shared);
  const sharedItems = ({ offsets, items }: ListVector) =>
    gather(
      items,
      owners.map((row, k) => offsets[row] + k - shared[row]),
    );
  const itemOrders = orderOf(sharedItems(a), sharedItems(b), item);
  const orders = new Int32Array(a.length).map((_, i) => Math.sign(lengthOf(a, i) - lengthOf(b, i)));
  for (let k = owners.length - 1; k >= 0; k--) if (itemOrders[k] !== 0) orders[owners[k]] = itemOrders[k];
  return orders;
}

function equalInt32(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = +(a[i] === b[i]) ^ flip;
}

function lessInt32(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = +(a[i] < b[i]) ^ flip;
}

function equalInt64(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0, w = 0; i < out.length; i++, w += 2) out[i] = +(((a[w] ^ b[w]) | (a[w + 1] ^ b[w + 1])) === 0) ^ flip;
}

function lessInt64(a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0, w = 0; i < out.length; i++, w += 2)
    out[i] = (+(a[w + 1] < b[w + 1]) | (+(a[w + 1] === b[w + 1]) & +(a[w] >>> 0 < b[w] >>> 0))) ^ flip;
}

// NaN equals itself and is greater than every other number.

function equalDoubles(a: Float64Array, b: Float64Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (Number.isNaN(a[i]) ? +Number.isNaN(b[i]) : +(a[i] === b[i])) ^ flip;
}

function lessDoubles(a: Float64Array, b: Float64Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (Number.isNaN(b[i]) ? +!Number.isNaN(a[i]) : +(a[i] < b[i])) ^ flip;
}

/** Most rows are settled by their lengths, and all where one side is empty. */
function equalText(a: TextVector, b: TextVector, flip: number, out: Int32Array): void {
  const [left, right] = [stringsOf(a), stringsOf(b)];
  equalInt32(byteLengths(a), byteLengths(b), flip, out);
  if (left.bytes.length === 0 || right.bytes.length === 0) return;
  for (let i = 0; i < out.length; i++)
    if (out[i] !== flip && compareEntries(left, entryAt(a, i), right, entryAt(b, i)) !== 0) out[i] = flip;
}

function lessText(a: TextVector, b: TextVector, flip: number, out: Int32Array): void {
  const [left, right] = [stringsOf(a), stringsOf(b)];
  for (let i = 0; i < out.length; i++) out[i] = +(compareEntries(left, entryAt(a, i), right, entryAt(b, i)) < 0) ^ flip;
}

function compareWords(isEqual: boolean, a: Int32Array, b: Int32Array, flip: number, out: Int32Array): void {
  for (let i = 0; i < out.length; i++) {
    let order = a[4 * i + 3] - b[4 * i + 3];
    for (let w = 4 * i + 2; order === 0 && w >= 4 * i; w--) order = (a[w] >>> 0) - (b[w] >>> 0);
    out[i] = +(isEqual ? order === 0 : order < 0) ^ flip;
  }
}
