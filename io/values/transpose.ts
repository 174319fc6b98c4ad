import { PairqlError } from "../../core/errors.ts";
import { type Collected, ColumnCollector } from "./column.ts";

/** Objects used as maps bring new keys in every row, and would fill the heap with NULLs. */
const MANY_KEYS = 2000;
const MAX_CELLS = 2 ** 26;

interface Table {
  readonly columns: Map<string, ColumnCollector>;
  /** Objects mostly have the keys of the one before, in the same order, which saves a lookup per value. */
  readonly lastKeys: string[];
  readonly lastColumns: ColumnCollector[];
}

/** A `for…in` is several times as slow in code that V8 compiles while its one long call is running. */
const STEP_ROWS = 512;

/** The values of each key, in the order that keys first appear. A missing key or object gives NULL. */
export function transpose(objects: readonly unknown[]): Map<string, Collected> {
  const table: Table = { columns: new Map(), lastKeys: [], lastColumns: [] };
  for (let start = 0; start < objects.length; start += STEP_ROWS)
    addRows(table, objects, start, Math.min(objects.length, start + STEP_ROWS));
  return new Map([...table.columns].map(([key, column]) => [key, column.finish()]));
}

function addRows(
  { columns, lastKeys, lastColumns }: Table,
  objects: readonly unknown[],
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++) {
    const object = objects[row] as Record<string, unknown>;
    let position = 0;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes exactly this form free inside `for…in`
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (position === lastKeys.length || lastKeys[position] !== key) {
        lastKeys[position] = key;
        lastColumns[position] = columns.get(key) ?? addColumn(columns, key, objects.length);
      }
      lastColumns[position++].set(row, object[key]);
    }
  }
}

function addColumn(columns: Map<string, ColumnCollector>, key: string, length: number): ColumnCollector {
  if (columns.size > MANY_KEYS && columns.size * length > MAX_CELLS) {
    throw new PairqlError(
      "LIMIT",
      `${length} objects have over ${MANY_KEYS} different keys, such as "${key}", and each key would be a column`,
    );
  }
  const column = new ColumnCollector(length);
  columns.set(key, column);
  return column;
}
