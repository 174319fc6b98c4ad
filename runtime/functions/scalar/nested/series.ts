/** range and generate_series as lists. */

import { addMonths, dayOf, MICROS_PER_DAY, timeOf, timestampAt } from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { addExact, toExact } from "../../../../core/exact.ts";
import { overloads } from "../../../../core/functions.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { zoneOf } from "../../../../core/time-zone.ts";
import {
  BIGINT,
  type Exact,
  INTERVAL,
  isTimestamp,
  listOf,
  type SqlType,
  TIMESTAMP,
  TIMESTAMPTZ,
} from "../../../../core/types.ts";
import { ITEM_BYTES } from "../../../vector/batch-bytes.ts";
import type { ScalarFunction } from "../definition.ts";
import { valueKernel } from "../kernel.ts";
import { addLocalInterval } from "../time/zoned-arithmetic.ts";
import { MAX_ITEMS } from "./list-kernels.ts";

interface Step {
  readonly direction: number;
  next(value: Exact): Exact;
}

const integerStep = (step: Exact): Step => ({
  direction: Math.sign(Number(step)),
  next: (value) => addExact(value, step),
});

function intervalStep(packed: Exact, type: SqlType): Step {
  const { months, days, micros } = unpackInterval(packed);
  const signs = [months, days, Number(micros)].map(Math.sign);
  if (signs.includes(1) && signs.includes(-1))
    throw new PairqlError("EXECUTION", "The step of a series may not have both positive and negative parts");
  const [direction, time, zone] = [signs.find((sign) => sign !== 0) ?? 0, toExact(micros), zoneOf(type)];
  if (type.kind === "TIMESTAMPTZ")
    return { direction, next: (value) => addLocalInterval(zone, value, months, days, time) };
  return {
    direction,
    next: (value) => addExact(timestampAt(addMonths(dayOf(value), months) + days, timeOf(value)), time),
  };
}

/** A step past 2^53 is a packed interval of days or months, and is taken for a day. */
function itemCount(bounds: readonly number[]): number {
  const [start, end, step = 1] = bounds.length === 1 ? [0, bounds[0]] : bounds;
  return step === 0 ? 0 : (end - start) / (Number.isSafeInteger(step) ? step : Math.sign(step) * MICROS_PER_DAY);
}

function series(name: string, includesEnd: boolean): ScalarFunction {
  return {
    names: [name],
    signature: overloads(
      [[BIGINT], listOf(BIGINT)],
      [[BIGINT, BIGINT], listOf(BIGINT)],
      [[BIGINT, BIGINT, BIGINT], listOf(BIGINT)],
      [[TIMESTAMP, TIMESTAMP, INTERVAL], listOf(TIMESTAMP)],
      [[TIMESTAMPTZ, TIMESTAMPTZ, INTERVAL], listOf(TIMESTAMPTZ)],
    ),
    resultBytes: (bounds) => ITEM_BYTES * itemCount(bounds),
    compile: (call) => (args) => {
      const [{ type }] = call.args;
      let room = MAX_ITEMS;
      return valueKernel(call.type, (...bounds) => {
        const [start, end, size = 1] = bounds.length === 1 ? [0, bounds[0]] : bounds;
        const { direction, next } = isTimestamp(type) ? intervalStep(size, type) : integerStep(size);
        const items: Exact[] = [];
        for (let value = start; direction !== 0; value = next(value)) {
          if (value === end ? !includesEnd : value > end === direction > 0) break;
          if (room-- === 0)
            throw new PairqlError("LIMIT", `The lists of ${name} are too long. Use ${name} in FROM, with constants`);
          items.push(value);
        }
        return items;
      })(args);
    },
  };
}

export const SERIES_FUNCTIONS: readonly ScalarFunction[] = [series("range", false), series("generate_series", true)];
