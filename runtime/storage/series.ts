import { toExact } from "../../core/exact.ts";
import type { SeriesSplit, Split } from "../../core/source.ts";
import { ExactBuilder, fitsInt53, fromSafeIntegers } from "../vector/exact.ts";
import { BATCH_ROWS, type Batch, type Vector } from "../vector/vector.ts";

export const isSeriesSplit = (split: Split): split is SeriesSplit => split.format === "series";

export function* readSeries({ start, step, rows }: SeriesSplit): Iterable<Batch> {
  for (let done = 0; done < rows; done += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, rows - done);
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
