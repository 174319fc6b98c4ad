import { findField } from "../../core/coercion.ts";
import { type ErrorCode, PairqlError } from "../../core/errors.ts";
import type { SqlType } from "../../core/types.ts";
import { messageOf } from "../../runtime/functions/user/references.ts";
import { classOf } from "../../runtime/hash/objects/keys.ts";

/** Where values came from, as in `Column "tags[]", row 3`, and where they are going. */
export interface Place {
  readonly path: string;
  /** -1 for whole rows. */
  readonly depth: number;
  /** The type that the table has here, if the values are being appended to one. */
  readonly type?: SqlType;
  /** The prototypes of the objects whose optional getters led here. */
  readonly owners?: readonly unknown[];
  /** The table's row, counted from 0, that holds the value at `index`. Absent for a parameter. */
  readonly rowOf?: (index: number) => number;
}

function where({ path, depth, rowOf }: Place, index: number): string {
  if (!rowOf) return "The parameter";
  return depth < 0 ? `Row ${index + 1}` : `Column "${path}", row ${rowOf(index) + 1},`;
}

export const faultAt = (place: Place, index: number, problem: string, code: ErrorCode = "TYPE"): PairqlError =>
  new PairqlError(code, `${where(place, index)} holds ${problem}`);

/** `map` with a function that runs the user's code: a getter, or `toJSON`. */
export function readEach(values: readonly unknown[], place: Place, read: (value: unknown) => unknown): unknown[] {
  const results = new Array<unknown>(values.length);
  let i = 0;
  try {
    for (; i < values.length; i++) results[i] = read(values[i]);
  } catch (cause) {
    throw new PairqlError("TYPE", `${where(place, i)} could not be read: ${messageOf(cause)}`, { cause });
  }
  return results;
}

export const rowsPlace = (type?: SqlType): Place => ({ path: "", depth: -1, rowOf: (row) => row, type });

export const memberPlace = ({ path, depth, type, ...place }: Place, name: string): Place => ({
  ...place,
  path: depth < 0 ? name : `${path}.${name}`,
  depth: depth + 1,
  type: type?.kind === "STRUCT" ? type.fields[findField(type.fields, name)]?.type : undefined,
});

export const itemPlace = ({ path, depth, rowOf, type, owners }: Place, offsets: Int32Array): Place => ({
  path: `${path}[]`,
  depth: depth + 1,
  rowOf: rowOf && ((item) => rowOf(offsets.findIndex((offset) => offset > item) - 1)),
  type: type?.kind === "LIST" ? type.item : undefined,
  owners,
});

/** What a value is, for a message: "a string", "an Array". */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const name = typeof value === "object" ? classOf(value) : typeof value;
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;
}
