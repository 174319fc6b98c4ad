/** The median absolute deviation. */
import { MICROS_PER_DAY } from "../../../../core/calendar.ts";
import { toExact } from "../../../../core/exact.ts";
import type { AggregateCall } from "../../../../core/expr.ts";
import { packInterval } from "../../../../core/interval.ts";
import {
  DOUBLE,
  type Exact,
  HUGEINT,
  INTERVAL,
  isInteger,
  isNumeric,
  type SqlType,
  TIMESTAMP,
} from "../../../../core/types.ts";
import { asDoubles, fitsInt53, fromSafeIntegers } from "../../../vector/exact.ts";
import { gather } from "../../../vector/gather.ts";
import { ownerRows } from "../../../vector/selection.ts";
import { floatVector, isNarrow, type Vector } from "../../../vector/vector.ts";
import { valueKernel } from "../../scalar/kernel.ts";
import { collectingFold } from "../collect.ts";
import type { AggregateFunction, Evaluate } from "../definition.ts";
import type { Fold } from "../fold.ts";
import { AGGREGATE_FUNCTIONS } from "../registry.ts";

const gaps = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => Math.abs(value - b[i]));

const wideGaps = valueKernel(HUGEINT, (a: Exact, b: Exact) => toExact((BigInt(a) - BigInt(b)) * (a < b ? -1n : 1n)));

function distances(values: Vector, centers: Vector, type: SqlType): Vector {
  if (values.kind === "float" && centers.kind === "float") {
    const all = gaps(values.values, centers.values);
    return floatVector(type.kind === "FLOAT" ? all.map(Math.fround) : all, null);
  }
  if (isNarrow(values) && isNarrow(centers) && fitsInt53(values.min - centers.max, values.max - centers.min))
    return fromSafeIntegers(gaps(asDoubles(values), asDoubles(centers)), null);
  return wideGaps([values, centers]);
}

const asIntervals = valueKernel(INTERVAL, (micros: Exact) => {
  const day = BigInt(MICROS_PER_DAY);
  return packInterval({ months: 0, days: Number(BigInt(micros) / day), micros: BigInt(micros) % day });
});

function madFold(call: AggregateCall, evaluate: Evaluate): Fold {
  const [{ type }] = call.args;
  const median = (AGGREGATE_FUNCTIONS.get("median") as AggregateFunction).fold({ ...call, type }, evaluate);
  const distancesFrom = (values: Vector, centers: Vector) => distances(values, centers, type);
  const result = (deviations: Vector) => (call.type.kind === "INTERVAL" ? asIntervals([deviations]) : deviations);
  const fold = collectingFold(median.input, (lists) => {
    const centers = { ...gather(median.finish([lists]), ownerRows(lists.offsets)), valid: null };
    return result(median.finish([{ ...lists, items: distancesFrom(lists.items, centers) }]));
  });
  return { ...fold, preparation: { kind: "centered", inner: median, distancesFrom, result } };
}

export const MAD: AggregateFunction = {
  names: ["mad"],
  holistic: true,
  nullOnEmpty: true,
  signature(args) {
    if (args.length !== 1) return undefined;
    const [{ type }] = args;
    if (isInteger(type) || type.kind === "NULL") return { parameters: [DOUBLE], returns: DOUBLE };
    if (isNumeric(type)) return { parameters: [type], returns: type };
    if (type.kind === "DATE") return { parameters: [TIMESTAMP], returns: INTERVAL };
    return type.kind.startsWith("TIME") ? { parameters: [type], returns: INTERVAL } : undefined;
  },
  fold: madFold,
};
