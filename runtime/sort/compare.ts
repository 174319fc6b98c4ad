import type { KeyOrder } from "../../physical/operator.ts";
import { bitAt } from "../vector/bitmap.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { asDoubles, asInt64s, asWords } from "../vector/exact.ts";
import { entryAt, stringsOf } from "../vector/text.ts";
import {
  type ExactVector,
  type FloatVector,
  isText,
  type ListVector,
  type NarrowVector,
  type Vector,
} from "../vector/vector.ts";

export type SortOrder = KeyOrder;

/** Negative where the row of one vector comes before the row of another, 0 where they tie. */
export type RowComparator = (rowA: number, rowB: number) => number;

/** Within a list or a struct, NULL is the greatest value. */
export const ASCENDING: SortOrder = { descending: false, nullsFirst: false };

/** Orders two 128-bit integers. */
export function compareWords(a: Int32Array, rowA: number, b: Int32Array, rowB: number): number {
  if (a[4 * rowA + 3] !== b[4 * rowB + 3]) return a[4 * rowA + 3] < b[4 * rowB + 3] ? -1 : 1;
  for (let word = 2; word >= 0; word--) {
    const x = a[4 * rowA + word] >>> 0;
    const y = b[4 * rowB + word] >>> 0;
    if (x !== y) return x < y ? -1 : 1;
  }
  return 0;
}

function compareDoubles(x: number, y: number): number {
  if (x < y) return -1;
  return x > y ? 1 : Number(Number.isNaN(x)) - Number(Number.isNaN(y));
}

function listComparator(a: ListVector, b: ListVector): RowComparator {
  const compareItems = comparator(a.items, b.items, ASCENDING);
  return (rowA, rowB) => {
    const [lengthA, lengthB] = [a.offsets[rowA + 1] - a.offsets[rowA], b.offsets[rowB + 1] - b.offsets[rowB]];
    for (let i = 0; i < lengthA && i < lengthB; i++) {
      const order = compareItems(a.offsets[rowA] + i, b.offsets[rowB] + i);
      if (order !== 0) return order;
    }
    return lengthA - lengthB;
  };
}

/** Compares rows of several columns, each ascending. */
export function rowComparator(a: readonly Vector[], b: readonly Vector[]): RowComparator {
  const comparators = a.map((column, c) => comparator(column, b[c], ASCENDING));
  return (rowA, rowB) => {
    let order = 0;
    for (let c = 0; order === 0 && c < comparators.length; c++) order = comparators[c](rowA, rowB);
    return order;
  };
}

function valueComparator(a: Vector, b: Vector): RowComparator {
  if (a.kind === "list" && b.kind === "list") return listComparator(a, b);
  if (a.kind === "struct" && b.kind === "struct") return rowComparator(a.fields, b.fields);
  if (isText(a) && isText(b)) {
    const [stringsA, stringsB] = [stringsOf(a), stringsOf(b)];
    return (rowA, rowB) => compareEntries(stringsA, entryAt(a, rowA), stringsB, entryAt(b, rowB));
  }
  if (a.kind === "int128" || b.kind === "int128") {
    const [wordsA, wordsB] = [asWords(a as ExactVector), asWords(b as ExactVector)];
    return (rowA, rowB) => compareWords(wordsA, rowA, wordsB, rowB);
  }
  if (a.kind === "int64" || b.kind === "int64") {
    const [wordsA, wordsB] = [asInt64s(a as ExactVector), asInt64s(b as ExactVector)];
    return (rowA, rowB) =>
      Math.sign(wordsA[2 * rowA + 1] - wordsB[2 * rowB + 1] || (wordsA[2 * rowA] >>> 0) - (wordsB[2 * rowB] >>> 0));
  }
  if (a.kind === "int32" && b.kind === "int32") return (rowA, rowB) => Math.sign(a.values[rowA] - b.values[rowB]);
  const [valuesA, valuesB] = [a, b].map((vector) => asDoubles(vector as NarrowVector | FloatVector));
  return (rowA, rowB) => compareDoubles(valuesA[rowA], valuesB[rowB]);
}

/** Compares rows of two vectors of one type, in any layouts, as `sortRows` orders them. */
export function comparator(a: Vector, b: Vector, { descending, nullsFirst }: SortOrder): RowComparator {
  const ascending = valueComparator(a, b);
  const compare: RowComparator = descending ? (rowA, rowB) => 0 - ascending(rowA, rowB) : ascending;
  const [validA, validB] = [a.valid, b.valid];
  if (validA === null && validB === null) return compare;
  return (rowA, rowB) => {
    const hasA = validA === null ? 1 : bitAt(validA, rowA);
    const hasB = validB === null ? 1 : bitAt(validB, rowB);
    if (hasA & hasB) return compare(rowA, rowB);
    return nullsFirst ? hasA - hasB : hasB - hasA;
  };
}
