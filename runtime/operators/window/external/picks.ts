import type { SqlType } from "../../../../core/types.ts";
import { concat } from "../../../vector/concat.ts";
import { gather, gatherOrNull } from "../../../vector/gather.ts";
import { rowRange } from "../../../vector/selection.ts";
import { compact } from "../../../vector/sharing.ts";
import { constantVector } from "../../../vector/values.ts";
import type { Vector } from "../../../vector/vector.ts";

/** A column whose values are found in one piece after another. A place that gets none is NULL. */
export class Picks {
  private parts: Vector[];
  private sources: Int32Array;
  private held = 0;

  constructor(type: SqlType, length: number) {
    this.parts = [constantVector(type, null, 0)];
    this.sources = new Int32Array(length).fill(-1);
  }

  /** Copies `rows` of the values to `places`, over whatever was there. */
  set(places: Int32Array, values: Vector, rows: Int32Array): void {
    if (places.length === 0) return;
    for (let i = 0; i < places.length; i++) this.sources[places[i]] = this.held++;
    this.parts.push(compact(gather(values, rows)));
    const { length } = this.sources;
    if (this.held > 2 * length)
      [this.parts, this.sources, this.held] = [[compact(this.finish())], rowRange(0, length), length];
  }

  finish(): Vector {
    return gatherOrNull([concat(this.parts)], this.sources)[0];
  }
}
