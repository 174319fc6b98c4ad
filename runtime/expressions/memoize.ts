/** Computes a function of one column once for each value, and looks the rows up. */
import { scaled } from "../../platform/stress.ts";
import { int32s, outsideArena } from "../vector/arena.ts";
import { type Bitmap, bitAt, packFlags } from "../vector/bitmap.ts";
import { gather } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { isValidAt, maskVector } from "../vector/validity.ts";
import {
  type DictionaryVector,
  type Int32Vector,
  int32Vector,
  utf8Vector,
  type Validity,
  type Vector,
} from "../vector/vector.ts";

type Compute = (input: Vector) => Vector;

/** A table pays once each of its entries stands for this many rows. */
const ROWS_PER_ENTRY = 2;
/** Far sooner where one search goes through all entries, which were chosen for their repeats. */
const ROWS_PER_SEARCHED_ENTRY = 1 / 8;
/** Longer text is too costly to compute with unless a row asks for it. */
export const SHORT_TEXT_BYTES = scaled(256);

/**
 * `compute` must give NULL for NULL, and equal results for equal values. Where no value can cost much, the table has
 * all that the column can hold, which spares a pass over each batch. With `mayBeLarge` it has only those of the rows.
 */
export function memoize(compute: Compute, mayBeLarge: boolean, searchesBuffer = false): Compute {
  const [overText, overIntegers] = [byEntry(compute, mayBeLarge, searchesBuffer), byInteger(compute, mayBeLarge)];
  return (input) => {
    if (input.kind === "dictionary") return overText(input);
    return input.kind === "int32" ? overIntegers(input) : compute(input);
  };
}

/** The results for a dictionary's entries or for a range of integers, by slot. */
class Table {
  private results: Vector | undefined;
  /** The slots that have a result, unless all do. */
  private computed: Validity = null;
  private mayComputeAll: boolean;
  private readonly size: number;
  /** Gives NULL for the slots that are not wanted. */
  private readonly compute: (wanted: Validity) => Vector;

  constructor(size: number, mayComputeAll: boolean, compute: (wanted: Validity) => Vector) {
    this.size = size;
    this.mayComputeAll = mayComputeAll;
    this.compute = (wanted) => outsideArena(() => compute(wanted));
  }

  /** Undefined if the rows are better computed one by one. */
  lookUp(slots: Int32Array, valid: Validity): Vector | undefined {
    if (this.mayComputeAll) this.tryAll();
    if (!this.results || (this.computed && !hasAll(this.computed, slots, valid))) {
      if (slots.length < ROWS_PER_ENTRY * this.size) return undefined;
      const used = new Uint8Array(this.size);
      for (let i = 0; i < slots.length; i++) used[slots[i]] |= valid === null ? 1 : bitAt(valid, i);
      const wanted = packFlags(used);
      [this.results, this.computed] = [this.compute(wanted), wanted];
    }
    return maskVector(gather(this.results, slots), valid);
  }

  private tryAll(): void {
    this.mayComputeAll = false;
    try {
      this.results = this.compute(null);
    } catch {
      // A failure counts only if a row holds the value at fault, and will then come again.
    }
  }
}

function hasAll(computed: Bitmap, slots: Int32Array, valid: Validity): boolean {
  for (let i = 0; i < slots.length; i++) if (bitAt(computed, slots[i]) === 0 && isValidAt(valid, i)) return false;
  return true;
}

function byEntry(compute: Compute, mayBeLarge: boolean, searchesBuffer: boolean): (input: DictionaryVector) => Vector {
  let dictionaryId = "";
  let rowsSeen = 0;
  let table: Table | undefined;
  return (input) => {
    const { codes, dictionary, valid } = input;
    const { id, length, offsets } = dictionary;
    if (id !== dictionaryId) [dictionaryId, rowsSeen, table] = [id, 0, undefined];
    rowsSeen += input.length;
    const rowsPerEntry = searchesBuffer && dictionary.distinct ? ROWS_PER_SEARCHED_ENTRY : ROWS_PER_ENTRY;
    if (!table && rowsSeen >= rowsPerEntry * length) {
      const isShort = offsets[length] - offsets[0] <= SHORT_TEXT_BYTES * length;
      table = new Table(length, isShort && !mayBeLarge, (used) => compute(utf8Vector(dictionary, used, length)));
    }
    return table?.lookUp(codes, valid) ?? compute(input);
  };
}

function byInteger(compute: Compute, mayBeLarge: boolean): (input: Int32Vector) => Vector {
  let [min, max] = [0, -1];
  let table: Table | undefined;
  return (input) => {
    if (input.min < min || input.max > max) {
      if (input.length < ROWS_PER_ENTRY * (input.max - input.min + 1)) return compute(input);
      [min, max] = [input.min, input.max];
      table = new Table(max - min + 1, !mayBeLarge, (used) =>
        compute(int32Vector(rowRange(min, max + 1), used, min, max)),
      );
    }
    return table?.lookUp(slotsOf(input, min), input.valid) ?? compute(input);
  };
}

/** What a NULL row holds may lie outside the bounds, so it takes the first slot. */
function slotsOf({ values, valid }: Int32Vector, min: number): Int32Array {
  const slots = int32s(values.length);
  if (valid === null) for (let i = 0; i < slots.length; i++) slots[i] = values[i] - min;
  else for (let i = 0; i < slots.length; i++) slots[i] = (values[i] - min) & -bitAt(valid, i);
  return slots;
}
