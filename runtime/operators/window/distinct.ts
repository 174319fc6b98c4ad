/** DISTINCT over sliding frames. A value counts once in each frame from when it enters until its last copy leaves. */

import type { Steps } from "../../../core/steps.ts";
import { type Fold, finishInParts, runFold } from "../../functions/aggregate/fold.ts";
import { firstOccurrences } from "../../functions/aggregate/repeats.ts";
import { countOf, type Frames, type Spans } from "../../functions/window/frames.ts";
import { gather } from "../../vector/gather.ts";
import { grow } from "../../vector/grow.ts";
import { gatherInParts } from "../../vector/in-parts.ts";
import type { Vector } from "../../vector/vector.ts";
import { expand } from "./expand.ts";
import { type State, statesByCover } from "./segment-tree.ts";
import { distinctly, type Listener, slide } from "./slide.ts";

/** Stay `i` is the value of `rows[i]` being in the frames of span `i`. */
class Stays implements Listener {
  frame = 0;
  private count = 0;
  private rows: Int32Array;
  private starts: Int32Array;
  private ends: Int32Array;
  /** The latest stay of each value. */
  private readonly latest: Int32Array;

  constructor(
    private readonly ids: Int32Array,
    private readonly frameCount: number,
  ) {
    // Frames that move forward make at most one stay for each row.
    [this.latest, this.rows, this.starts, this.ends] = Array.from({ length: 4 }, () => new Int32Array(ids.length));
  }

  enter(row: number): void {
    const stay = this.count++;
    if (stay === this.rows.length) {
      this.rows = grow(this.rows, stay + 1);
      this.starts = grow(this.starts, stay + 1);
      this.ends = grow(this.ends, stay + 1);
    }
    this.rows[stay] = row;
    this.starts[stay] = this.frame;
    this.ends[stay] = this.frameCount;
    this.latest[this.ids[row]] = stay;
  }

  leave(row: number): void {
    this.ends[this.latest[this.ids[row]]] = this.frame;
  }

  finish(): { rows: Int32Array; cover: Spans } {
    const [rows, starts, ends] = [this.rows, this.starts, this.ends].map((array) => array.subarray(0, this.count));
    return { rows, cover: { starts, ends } };
  }
}

/** Equal values have the same id, which lies below their count. */
export const valueIdsOf = ({ input }: Fold, values: Vector): Steps<Int32Array> =>
  firstOccurrences(Int32Array.of(0, values.length), values, input.type);

export function* staysOf(ids: Int32Array, frames: Frames): Steps<{ rows: Int32Array; cover: Spans }> {
  const stays = new Stays(ids, countOf(frames));
  yield* slide(frames, distinctly(ids, stays), () => stays.frame++);
  return stays.finish();
}

export function* distinctStates(fold: Fold, values: Vector, ids: Int32Array, frames: Frames): Steps<State> {
  const { rows, cover } = yield* staysOf(ids, frames);
  return yield* statesByCover(fold, yield* gatherInParts(values, rows), cover, countOf(frames));
}

export function* slideDistinct(fold: Fold, values: Vector, ids: Int32Array, frames: Frames): Steps<Vector> {
  if (!fold.needsOwnRows) return yield* finishInParts(fold, yield* distinctStates(fold, values, ids, frames));
  const { rows, cover } = yield* staysOf(ids, frames);
  const { owners, members } = expand([cover]);
  return runFold(
    fold,
    { groups: members, values: gather(yield* gatherInParts(values, rows), owners) },
    countOf(frames),
  );
}
