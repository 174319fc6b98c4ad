import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { Arena } from "./arena.ts";
import { fromInt32s, measure, narrowed, nearestDoubles } from "./exact.ts";
import { inBatches } from "./gather.ts";
import { nullCount } from "./validity.ts";
import type { Bounds, Vector } from "./vector.ts";

const measured = new WeakMap<Vector, Bounds>();

/** The least and greatest of some safe integers, whose own bounds may be a whole table's. 1 and 0 if all are NULL. */
export function* tightBounds(vector: Vector): Steps<Bounds> {
  const known = measured.get(vector);
  if (known) return known;
  const scratch = new Arena();
  let [min, max] = [Infinity, -Infinity];
  for (const { columns } of inBatches({ length: vector.length, columns: [vector] }, STEP_ROWS)) {
    if (nullCount(columns[0]) === columns[0].length) continue;
    const bounds = scratch.run(() => {
      const part = narrowed(columns[0]);
      return part.kind === "int32" ? fromInt32s(part.values, part.valid) : measure(nearestDoubles(part), part.valid);
    });
    [min, max] = [Math.min(min, bounds.min), Math.max(max, bounds.max)];
    yield;
  }
  const bounds = min > max ? { min: 1, max: 0 } : { min, max };
  measured.set(vector, bounds);
  return bounds;
}
