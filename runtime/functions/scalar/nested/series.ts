/** range and generate_series as lists. */

import { addMonths, dayOf, MICROS_PER_DAY, timeOf, timestampAt } from "../../../../core/calendar.ts";
import { PairqlError } from "../../../../core/errors.ts";
import { toExact } from "../../../../core/exact.ts";
import { overloads } from "../../../../core/functions.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { BIGINT, type Exact, INTERVAL, listOf, TIMESTAMP } from "../../../../core/types.ts";
import { ITEM_BYTES } from "../../../vector/batch-bytes.ts";
import type { ScalarFunction } from "../definition.ts";
import { valueKernel } from "../kernel.ts";

/** The most items in the lists of one batch. */
const MAX_ITEMS = 2 ** 24;

interface Step {
  readonly direction: number;
  next(value: Exact): Exact;
}

function integerStep(step: Exact): Step {
  const next = (value: Exact): Exact => {
    const sum = typeof value === "number" && typeof step === "number" ? value + step : Infinity;
    return Number.isSafeInteger(sum) ? sum : toExact(BigInt(value) + BigInt(step));
  };
  return { direction: Math.sign(Number(step)), next };
}

function intervalStep(packed: Exact): Step {
  const { months, days, micros } = unpackInterval(packed);
  const signs = [months, days, Number(micros)].map(Math.sign);
  if (signs.includes(1) && signs.includes(-1))
    throw new PairqlError("EXECUTION", "The step of a series may not have both positive and negative parts");
  const { next } = integerStep(toExact(micros));
  return {
    direction: signs.find((sign) => sign !== 0) ?? 0,
    next: (value) => next(timestampAt(addMonths(dayOf(value), months) + days, timeOf(value))),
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
    ),
    resultBytes: (bounds) => ITEM_BYTES * itemCount(bounds),
    compile: (call) => (args) => {
      const stepOf = call.args[0].type.kind === "TIMESTAMP" ? intervalStep : integerStep;
      let room = MAX_ITEMS;
      return valueKernel(call.type, (...bounds) => {
        const [start, end, size = 1] = bounds.length === 1 ? [0, bounds[0]] : bounds;
        const { direction, next } = stepOf(size);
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
