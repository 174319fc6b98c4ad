/** A table's columns, and how a scan reads them as vectors. */

import { mapInSteps, type Steps } from "../../core/steps.ts";
import { columnBytes } from "../memory/size-estimate.ts";
import { asBitmap, bitmapBytes } from "../vector/bitmap.ts";
import { fitsInt32 } from "../vector/exact.ts";
import { ownItems } from "../vector/gather.ts";
import { isPacked, type StoredBatch, type StoredColumn, sliceStored, unpack } from "../vector/packed.ts";
import type { StoredArray } from "../vector/set-values.ts";
import type { Bounds, Vector } from "../vector/vector.ts";
import { copyArray, isCallers, residentStrings } from "./stored-arrays.ts";

export type { StoredBatch, StoredColumn };

const PACKED_BYTES = { bits: 1 / 8, int8: 1, int16: 2 } as const;

export const storedBytes = (column: StoredColumn): number =>
  isPacked(column)
    ? column.length * (PACKED_BYTES[column.kind] + (column.valid ? 1 / 8 : 0))
    : columnBytes([column], column.length);

/** The column with these bounds, if they fit its layout, so that grouping meets one range of keys throughout a table. */
export function withBounds<C extends StoredColumn>(column: C, bounds: Bounds | undefined): C {
  if (!bounds || !("min" in column) || (column.min === bounds.min && column.max === bounds.max)) return column;
  const fits = column.kind === "int64" || (column.kind !== "int53" && fitsInt32(bounds.min, bounds.max));
  return fits ? { ...column, min: bounds.min, max: bounds.max } : column;
}

/** The rows from `start` up to `end`: widened in the arena, or else a view. */
export const readStored = (column: StoredColumn, start: number, end: number, bounds?: Bounds): Vector =>
  unpack(withBounds(sliceStored(column, start, end), bounds));

/** The arrays of a column that is not nested. */
export function arraysOf(column: StoredColumn): StoredArray[] {
  const arrays: StoredArray[] = column.valid ? [bitmapBytes(column.valid)] : [];
  if (column.kind === "utf8") arrays.push(column.strings.offsets, column.strings.bytes);
  else if (column.kind === "bits") arrays.push(bitmapBytes(column.values));
  else if ("values" in column) arrays.push(column.values);
  else if ("words" in column) arrays.push(column.words);
  return arrays;
}

/** Whether it is a vector over the arrays of an Arrow table that was registered in place. */
export const liesWithCaller = (column: StoredColumn): boolean =>
  !isPacked(column) && arraysOf({ ...column, valid: null }).some(isCallers);

/** A copy for a table to keep. Only the strings of another table stay where they are. */
export function* copyStored<C extends StoredColumn>(given: C, isShared: boolean): Steps<C> {
  const column: StoredColumn = given;
  const valid = column.valid && asBitmap(yield* copyArray(bitmapBytes(column.valid), isShared));
  switch (column.kind) {
    case "bits":
      return { ...given, valid, values: asBitmap(yield* copyArray(bitmapBytes(column.values), isShared)) };
    case "int8":
    case "int16":
    case "int32":
    case "int53":
    case "float":
      return { ...given, valid, values: yield* copyArray(column.values, isShared) };
    case "int64":
    case "int128":
      return { ...given, valid, words: yield* copyArray(column.words, isShared) };
    case "utf8":
      return { ...given, valid, strings: yield* residentStrings(column.strings, isShared) };
    case "dictionary": {
      const dictionary = yield* residentStrings(column.dictionary, isShared);
      return { ...given, valid, codes: yield* copyArray(column.codes, isShared), dictionary };
    }
    case "list": {
      const { offsets, items } = ownItems(column);
      return {
        ...given,
        valid,
        offsets: yield* copyArray(offsets, isShared),
        items: yield* copyStored(items, isShared),
      };
    }
    case "struct":
      return { ...given, valid, fields: yield* mapInSteps(column.fields, (field) => copyStored(field, isShared)) };
  }
}
