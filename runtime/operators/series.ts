import { toExact } from "../../core/exact.ts";
import type { Operator } from "../../physical/operator.ts";
import { ExactBuilder, fitsInt53, fromSafeIntegers } from "../vector/exact.ts";
import { BATCH_ROWS, type Vector } from "../vector/vector.ts";
import type { Batches, Checkpoint } from "./narrow.ts";

export async function* series(
  { start, step, count }: Extract<Operator, { kind: "series" }>,
  checkpoint: Checkpoint,
): Batches {
  for (let done = 0; done < count; done += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, count - done);
    await checkpoint();
    yield { length, columns: [evenlySpaced(BigInt(start) + BigInt(done) * BigInt(step), BigInt(step), length)] };
  }
}

function evenlySpaced(first: bigint, step: bigint, length: number): Vector {
  const ends = [Number(first), Number(first + step * BigInt(length - 1))];
  const [min, max] = [Math.min(...ends), Math.max(...ends)];
  if (fitsInt53(min, max) && Number.isSafeInteger(max - min)) {
    const [values, stride] = [new Float64Array(length), Number(step)];
    for (let i = 0; i < length; i++) values[i] = ends[0] + i * stride;
    return fromSafeIntegers(values, null, { min, max });
  }
  const builder = new ExactBuilder(length);
  for (let i = 0; i < length; i++) builder.set(i, toExact(first + step * BigInt(i)));
  return builder.finish(null);
}
