import { PairqlError } from "../../core/errors.ts";

/** V8 makes this form free inside `for…in`, and `Object.hasOwn` not. */
const isOwn = Object.prototype.hasOwnProperty;

/** Objects used as maps bring new keys in every row, and would fill the heap with NULLs. */
const MANY_KEYS = 2000;
const MAX_CELLS = 2 ** 26;

/** An array of values per key, in the order that keys first appear. A missing key or object leaves a hole. */
export function transpose(objects: readonly unknown[]): Map<string, unknown[]> {
  const columns = new Map<string, unknown[]>();
  // Objects mostly have the keys of the one before, in the same order, which saves a lookup per value.
  const lastKeys: string[] = [];
  const lastColumns: unknown[][] = [];
  for (let row = 0; row < objects.length; row++) {
    const object = objects[row] as Record<string, unknown>;
    let position = 0;
    for (const key in object) {
      if (!isOwn.call(object, key)) continue;
      if (lastKeys[position] !== key) {
        lastKeys[position] = key;
        lastColumns[position] = columns.get(key) ?? addColumn(columns, key, objects.length);
      }
      lastColumns[position++][row] = object[key];
    }
  }
  return columns;
}

function addColumn(columns: Map<string, unknown[]>, key: string, length: number): unknown[] {
  if (columns.size > MANY_KEYS && columns.size * length > MAX_CELLS) {
    throw new PairqlError(
      "LIMIT",
      `${length} objects have over ${MANY_KEYS} different keys, such as "${key}", and each key would be a column`,
    );
  }
  const column = new Array<unknown>(length);
  columns.set(key, column);
  return column;
}
