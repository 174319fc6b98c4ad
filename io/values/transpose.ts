import { PairqlError } from "../../core/errors.ts";
import { type Collected, ColumnCollector } from "./column.ts";
import { isPlain } from "./getters.ts";

/** Objects used as maps bring new keys in every row, and would fill the heap with NULLs. */
const MANY_KEYS = 2000;
const MAX_CELLS = 2 ** 26;

interface Table {
  readonly columns: Map<string, ColumnCollector>;
  /** Objects mostly have the keys of the one before, in the same order, which saves a lookup per value. */
  readonly lastKeys: string[];
  readonly lastColumns: ColumnCollector[];
}

interface Transposed {
  readonly fields: Map<string, Collected>;
  /** Whether all are plain objects with fields, so that there is no more to them. */
  readonly arePlain: boolean;
}

/** A `for…in` is several times as slow in code that V8 compiles while its one long call is running. */
const STEP_ROWS = 512;

/** The values of each key, in the order that keys first appear. A missing key or object gives NULL. */
export function transpose(objects: readonly unknown[]): Transposed {
  const table: Table = { columns: new Map(), lastKeys: [], lastColumns: [] };
  // A prototype that was written as a literal has Object for its `constructor` too.
  let arePlain = isPlain(objects.find(Boolean) ?? {});
  for (let start = 0; start < objects.length; start += STEP_ROWS)
    arePlain = addRows(table, objects, start, Math.min(objects.length, start + STEP_ROWS)) && arePlain;
  return { fields: new Map([...table.columns].map(([key, column]) => [key, column.finish()])), arePlain };
}

/** Says whether they are all plain. */
function addRows(
  { columns, lastKeys, lastColumns }: Table,
  objects: readonly unknown[],
  start: number,
  end: number,
): boolean {
  let arePlain = true;
  for (let row = start; row < end; row++) {
    const object = objects[row] as Record<string, unknown>;
    let position = 0;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes exactly this form free inside `for…in`
      if (!Object.prototype.hasOwnProperty.call(object, key)) {
        arePlain = false;
        continue;
      }
      if (position === lastKeys.length || lastKeys[position] !== key) {
        lastKeys[position] = key;
        lastColumns[position] = columns.get(key) ?? addColumn(columns, key, objects.length);
      }
      lastColumns[position++].set(row, object[key]);
    }
    // `constructor` is much quicker to ask for than the prototype.
    if (object && (position === 0 || object.constructor !== Object)) arePlain = false;
  }
  return arePlain;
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
