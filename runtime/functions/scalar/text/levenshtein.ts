import { PairqlError } from "../../../../core/errors.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { grow } from "../../../vector/grow.ts";
import { entryAt, stringsOf } from "../../../vector/text.ts";
import { allValid, isNullAt } from "../../../vector/validity.ts";
import type { TextVector, Vector } from "../../../vector/vector.ts";

/** One pair of texts cannot be cancelled midway. This many cells take about a second. */
const MAX_CELLS = 2 ** 28;

function bytesAt(text: TextVector, row: number): Uint8Array {
  const { bytes, offsets } = stringsOf(text);
  return bytes.subarray(offsets[entryAt(text, row)], offsets[entryAt(text, row) + 1]);
}

/** `costs` is one row of the table: what it takes to reach each prefix of `b`. */
function distance(a: Uint8Array, b: Uint8Array, costs: Int32Array): number {
  for (let j = 0; j <= b.length; j++) costs[j] = j;
  for (let i = 0; i < a.length; i++) {
    let diagonal = costs[0]++;
    for (let j = 0; j < b.length; j++) {
      const above = costs[j + 1];
      costs[j + 1] = Math.min(diagonal + (a[i] === b[j] ? 0 : 1), above + 1, costs[j] + 1);
      diagonal = above;
    }
  }
  return costs[b.length];
}

/** As in DuckDB, the edits are of UTF-8 bytes. */
export function editDistances(args: readonly Vector[], length: number): Vector {
  const [distances, valid] = [new Int32Array(length), allValid(args)];
  let costs: Int32Array = new Int32Array(0);
  for (let row = 0; row < length; row++) {
    if (isNullAt(valid, row)) continue;
    const a = bytesAt(args[0] as TextVector, row);
    const b = bytesAt(args[1] as TextVector, row);
    if (a.length * b.length > MAX_CELLS) throw new PairqlError("LIMIT", "The texts of levenshtein are too long");
    costs = grow(costs, b.length + 1);
    distances[row] = distance(a, b, costs);
  }
  return fromInt32s(distances, valid);
}
