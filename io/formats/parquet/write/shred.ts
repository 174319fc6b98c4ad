/** Takes a column apart into Parquet's leaves, whose levels say where the NULLs are and where each list starts. */
import { type Field, isNested, type SqlType } from "../../../../core/types.ts";
import { gather } from "../../../../runtime/vector/gather.ts";
import { rowRange } from "../../../../runtime/vector/selection.ts";
import { isNullAt } from "../../../../runtime/vector/validity.ts";
import type { ListVector, StructVector, Validity, Vector } from "../../../../runtime/vector/vector.ts";
import { withUniqueNames } from "../../encoder.ts";

interface Levels {
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  readonly maxDefinition: number;
  readonly maxRepetition: number;
}

export interface ShreddedLeaf extends Levels {
  readonly path: string[];
  readonly type: SqlType;
  /** One for each entry at the highest definition level. None is NULL. */
  readonly values: Vector;
}

interface Entries extends Levels {
  /** Each entry's row in the vector at hand, or ENDED where a NULL or an empty list came before. */
  readonly rows: Int32Array;
}

const ENDED = -1;

export function shred({ name, type }: Field, vector: Vector): ShreddedLeaf[] {
  const zeros = new Uint8Array(vector.length);
  const flat = { repetitions: zeros, maxRepetition: 0 };
  if (vector.valid === null && !isNested(type))
    return [{ ...flat, definitions: zeros.slice().fill(1), maxDefinition: 1, path: [name], type, values: vector }];
  return descend([name], type, vector, {
    ...flat,
    rows: rowRange(0, vector.length),
    definitions: zeros,
    maxDefinition: 0,
  });
}

function descend(path: string[], type: SqlType, vector: Vector, outer: Entries): ShreddedLeaf[] {
  const entries = pastNulls(outer, vector.valid);
  if (type.kind === "STRUCT") {
    const { fields } = vector as StructVector;
    return withUniqueNames(type.fields).flatMap((field, f) =>
      descend([...path, field.name], field.type, fields[f], entries),
    );
  }
  if (type.kind === "LIST") {
    const { items, offsets } = vector as ListVector;
    return descend([...path, "list", "element"], type.item, items, intoLists(entries, offsets));
  }
  return [{ ...entries, path, type, values: gather(vector, liveRows(entries.rows)) }];
}

function pastNulls(outer: Entries, valid: Validity): Entries {
  const rows = outer.rows.slice();
  const definitions = outer.definitions.slice();
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] === ENDED) continue;
    if (isNullAt(valid, rows[i])) rows[i] = ENDED;
    else definitions[i]++;
  }
  return { ...outer, rows, definitions, maxDefinition: outer.maxDefinition + 1 };
}

function intoLists(outer: Entries, offsets: Int32Array): Entries {
  const sizeOf = (row: number) => (row === ENDED ? 0 : offsets[row + 1] - offsets[row]);
  const count = outer.rows.reduce((sum, row) => sum + Math.max(1, sizeOf(row)), 0);
  const maxDefinition = outer.maxDefinition + 1;
  const maxRepetition = outer.maxRepetition + 1;
  const rows = new Int32Array(count).fill(ENDED);
  const definitions = new Uint8Array(count).fill(maxDefinition);
  const repetitions = new Uint8Array(count).fill(maxRepetition);
  for (let i = 0, at = 0; i < outer.rows.length; i++) {
    const size = sizeOf(outer.rows[i]);
    repetitions[at] = outer.repetitions[i];
    if (size === 0) definitions[at++] = outer.definitions[i];
    for (let item = 0; item < size; item++) rows[at++] = offsets[outer.rows[i]] + item;
  }
  return { rows, definitions, repetitions, maxDefinition, maxRepetition };
}

function liveRows(rows: Int32Array): Int32Array {
  const live = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (rows[i] !== ENDED) live[count++] = rows[i];
  return live.subarray(0, count);
}
