/** lag, lead and the values at places in a frame, over a partition on disk. */
import type { WindowCall } from "../../../../core/window.ts";
import { compileExpr } from "../../../expressions/compile.ts";
import { type Frames, sizesOf } from "../../../functions/window/frames.ts";
import { candidateAt, rowAt } from "../../../functions/window/navigation.ts";
import { gather } from "../../../vector/gather.ts";
import { computeInParts } from "../../../vector/in-parts.ts";
import { rowRange, rowsFlagged } from "../../../vector/selection.ts";
import { maskVector } from "../../../vector/validity.ts";
import type { Batch, Vector } from "../../../vector/vector.ts";
import { candidatesOf, integersOf } from "../arguments.ts";
import { Picks } from "./picks.ts";
import { entriesAt, Pieces } from "./pieces.ts";
import type { Workspace } from "./workspace.ts";

/** The rows whose value may be given, with that value. */
export const storeCandidates = (call: WindowCall, space: Workspace): Promise<Pieces> =>
  Pieces.of(
    space.mapRows(function* (batch, first) {
      const { values, kept } = yield* candidatesOf(batch, call);
      return entriesAt(kept, first, gather(values, kept));
    }),
    space,
  );

export async function neighbours(
  call: WindowCall,
  direction: 1 | -1,
  candidates: Pieces,
  batch: Batch,
  first: number,
  space: Workspace,
): Promise<Vector> {
  const { args, type } = call;
  const distances = await space.run(integersOf(call, 1, batch));
  const steps = direction < 0 ? distances.values.map((distance) => -distance) : distances.values;
  const before = await candidates.before(rowRange(first, first + batch.length + 1));
  const targets = new Int32Array(batch.length).map((_, row) => {
    const target = candidateAt(before, row, steps[row]);
    return target >= 0 && target < candidates.length ? target : -1;
  });
  const results = new Picks(type, batch.length);
  const take = (values: Vector, isWanted: (row: number) => boolean): void => {
    const rows = rowsFlagged(new Uint8Array(batch.length).map((_, row) => +isWanted(row)));
    results.set(rows, values, rows);
  };
  const own = (arg: number) => space.run(computeInParts(compileExpr(args[arg]), batch));
  take(await candidates.pick(1, type, targets), (row) => targets[row] >= 0);
  if (args.length > 2) take(await own(2), (row) => targets[row] < 0);
  take(await own(0), (row) => steps[row] === 0);
  return maskVector(results.finish(), distances.valid);
}

export async function valuesInFrames(
  call: WindowCall,
  position: "first" | "last" | "nth",
  candidates: Pieces,
  batch: Batch,
  rows: Frames,
  space: Workspace,
): Promise<Vector> {
  const frames = await candidates.within(rows);
  const sizes = sizesOf(frames);
  const places = position === "nth" ? (await space.run(integersOf(call, 1, batch))).values : sizes;
  const positions = sizes.map((_, frame) => rowAt(frames, frame, position === "first" ? 1 : places[frame]));
  return candidates.pick(1, call.type, positions);
}
