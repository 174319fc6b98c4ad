/** Computes a function of one column once for each value that the column can hold, and looks the rows up. */
import { PairqlError } from "../../core/errors.ts";
import { int32s, lasting } from "../vector/allocation.ts";
import { gather } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { maskVector } from "../vector/validity.ts";
import { type Int32Vector, int32Vector, type TextVector, textVector, type Vector } from "../vector/vector.ts";

type Compute = (input: Vector) => Vector;

/** A table pays once each of its entries stands for this many rows. */
const ROWS_PER_ENTRY = 2;

/** `compute` must give NULL for NULL, and equal results for equal values. */
export function tabulate(compute: Compute): Compute {
  const [overText, overIntegers] = [byEntry(compute), byInteger(compute)];
  return (input) => {
    if (input.kind === "text") return overText(input);
    return input.kind === "int32" ? overIntegers(input) : compute(input);
  };
}

/** Null if it fails. The failure counts only if a row holds the value at fault. */
function attempt(compute: Compute, everyValue: Vector): Vector | null {
  try {
    return lasting(() => compute(everyValue));
  } catch (error) {
    if (error instanceof PairqlError) return null;
    throw error;
  }
}

function byEntry(compute: Compute): (input: TextVector) => Vector {
  let dictionaryId = "";
  let rowsSeen = 0;
  let table: Vector | null | undefined;
  return (input) => {
    const { codes, dictionary, valid } = input;
    if (dictionary.id !== dictionaryId) [dictionaryId, rowsSeen, table] = [dictionary.id, 0, undefined];
    rowsSeen += input.length;
    const entries = (used: Uint8Array | null) => textVector(rowRange(0, dictionary.length), used, dictionary);
    if (table === undefined && rowsSeen >= ROWS_PER_ENTRY * dictionary.length) table = attempt(compute, entries(null));
    if (table) return maskVector(gather(table, codes), valid);
    if (input.length < ROWS_PER_ENTRY * dictionary.length) return compute(input);
    const used = new Uint8Array(dictionary.length);
    for (let i = 0; i < codes.length; i++) used[codes[i]] |= valid === null ? 1 : valid[i];
    return maskVector(gather(compute(entries(used)), codes), valid);
  };
}

function byInteger(compute: Compute): (input: Int32Vector) => Vector {
  let [min, max] = [0, -1];
  let table: Vector | null = null;
  return (input) => {
    if (input.min < min || input.max > max) {
      if (input.length < ROWS_PER_ENTRY * (input.max - input.min + 1)) return compute(input);
      [min, max] = [input.min, input.max];
      table = attempt(compute, int32Vector(rowRange(min, max + 1), null, min, max));
    }
    return table ? maskVector(gather(table, slotsOf(input, min)), input.valid) : compute(input);
  };
}

/** What a NULL row holds may lie outside the bounds, so it takes the first slot. */
function slotsOf({ values, valid }: Int32Vector, min: number): Int32Array {
  const slots = int32s(values.length);
  if (valid === null) for (let i = 0; i < slots.length; i++) slots[i] = values[i] - min;
  else for (let i = 0; i < slots.length; i++) slots[i] = (values[i] - min) & -valid[i];
  return slots;
}
