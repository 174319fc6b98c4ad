import { type ErrorCode, PairqlError } from "../../core/errors.ts";

/** Says where the value at an index came from, such as `Column "tags[]", row 3`. Called only for an error. */
export interface Place {
  readonly path: string;
  readonly depth: number;
  /** The table's row, counted from 0, that holds the value at `index`. Absent for a parameter. */
  readonly rowOf?: (index: number) => number;
}

export function faultAt({ path, rowOf }: Place, index: number, problem: string, code: ErrorCode = "TYPE"): PairqlError {
  const where = rowOf ? `Column "${path}", row ${rowOf(index) + 1},` : "The parameter";
  return new PairqlError(code, `${where} holds ${problem}`);
}

export const memberPlace = (place: Place, name: string): Place => ({
  ...place,
  path: `${place.path}.${name}`,
  depth: place.depth + 1,
});

export const itemPlace = ({ path, depth, rowOf }: Place, offsets: Int32Array): Place => ({
  path: `${path}[]`,
  depth: depth + 1,
  rowOf: rowOf && ((item) => rowOf(offsets.findIndex((offset) => offset > item) - 1)),
});

/** The built-in class of a value. Unlike `instanceof`, it also knows values from another realm. */
export const classOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** What a value is, for a message: "a string", "an Array". */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const name = typeof value === "object" ? classOf(value) : typeof value;
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;
}
