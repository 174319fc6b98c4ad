import { PairqlError } from "../../../core/errors.ts";
import { isInterval, packInterval } from "../../../core/interval.ts";
import { ExactBuilder } from "../../../runtime/vector/exact.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import type { ExactVector } from "../../../runtime/vector/vector.ts";
import type { StoredValues } from "./encodings.ts";
import type { Leaf } from "./split.ts";

/** Arrow's durations, which are 64-bit counts of a unit, as intervals. */
export function fromDurations({ bytes, count }: StoredValues, { name, reading }: Leaf): ExactVector {
  const view = viewOf(bytes);
  const factor = reading === "seconds" ? 1_000_000n : reading === "millis" ? 1000n : 1n;
  const builder = new ExactBuilder(count);
  for (let i = 0; i < count; i++) {
    const stored = view.getBigInt64(8 * i, true);
    const interval = { months: 0, days: 0, micros: reading === "nanos" ? stored / 1000n : stored * factor };
    if (!isInterval(interval))
      throw new PairqlError("IO", `column "${name}" stores ${stored}, which is out of range for INTERVAL`);
    builder.set(i, packInterval(interval));
  }
  return builder.finish(null);
}
