import { PairqlError } from "../../../../core/errors.ts";
import { limitsOf, roundHalfEven, toExact } from "../../../../core/exact.ts";
import { cast, type Expr } from "../../../../core/expr.ts";
import {
  BIGINT,
  DOUBLE,
  isFloat,
  isHeldAsInteger,
  isNumeric,
  listOf,
  type SqlType,
  type Value,
} from "../../../../core/types.ts";
import { hashRows } from "../../../hash/hash-partition.ts";
import { fromSafeIntegers, nearestDoubles } from "../../../vector/exact.ts";
import { mix } from "../../../vector/hash.ts";
import { vectorOf } from "../../../vector/values.ts";
import type { Vector } from "../../../vector/vector.ts";
import type { FunctionFamily } from "../../family.ts";
import { type AggregateFunction, type Evaluate, requireConstant, unary } from "../definition.ts";
import { argument, sortKey } from "../input.ts";
import { distinctCount, HYPERLOGLOG_BYTES, HyperLogLog } from "./hyperloglog.ts";
import { Sketches, sketchAt } from "./sketch.ts";
import { quantileOfDigest, T_DIGEST_BYTES, TDigest } from "./t-digest.ts";

/** Mixed anew, since a partition's rows may have been chosen by these hashes. */
function hashesOf(values: Vector): Int32Array {
  const hashes = hashRows([values], values.length);
  for (let i = 0; i < hashes.length; i++) hashes[i] = mix(hashes[i]);
  return hashes;
}

const APPROX_COUNT_DISTINCT: AggregateFunction = {
  names: ["approx_count_distinct"],
  signature: unary(() => BIGINT),
  overFrames: { name: "count", distinct: true },
  fold: ({ args }) => ({
    input: sortKey(args[0]),
    accumulators: [() => new Sketches(() => new HyperLogLog(), hashesOf)],
    sketchBytes: HYPERLOGLOG_BYTES,
    ignoresRepeats: true,
    finish: ([state]) =>
      fromSafeIntegers(
        new Float64Array(state.length).map((_, row) => distinctCount(sketchAt(state, row))),
        null,
      ),
  }),
};

/** Single precision, as in DuckDB. */
function fractionsOf(wanted: Expr, evaluate: Evaluate): number[] {
  const fractions = [evaluate(cast(wanted, wanted.type.kind === "LIST" ? listOf(DOUBLE) : DOUBLE))].flat();
  return fractions.map((fraction) => {
    if (typeof fraction === "number" && fraction >= 0 && fraction <= 1) return Math.fround(fraction);
    throw new PairqlError("BIND", "An approximate quantile must lie between 0 and 1");
  });
}

function nearestValue(point: number, type: SqlType): Value {
  if (isFloat(type)) return point;
  const [min, max] = limitsOf(type);
  return point <= min ? min : point >= max ? max : toExact(BigInt(roundHalfEven(point)));
}

const hasMagnitude = (type: SqlType): boolean =>
  isNumeric(type) || (isHeldAsInteger(type) && /^(DATE|TIME)/.test(type.kind));

const APPROX_QUANTILE: AggregateFunction = {
  names: ["approx_quantile"],
  nullOnEmpty: true,
  signature(args, evaluate) {
    if (args.length !== 2) return undefined;
    const [{ type: given }, wanted] = args;
    const type = given.kind === "NULL" ? BIGINT : isFloat(given) ? DOUBLE : given;
    const fraction = wanted.type.kind === "LIST" ? wanted.type.item : wanted.type;
    if (!hasMagnitude(type) || !(isNumeric(fraction) || fraction.kind === "NULL")) return undefined;
    requireConstant(wanted, "A quantile");
    fractionsOf(wanted, evaluate);
    return { parameters: [type, wanted.type], returns: wanted.type.kind === "LIST" ? listOf(type) : type };
  },
  overFrames: { name: "quantile_disc" },
  fold({ args: [value, wanted], type }, evaluate) {
    const fractions = fractionsOf(wanted, evaluate);
    const resultOf = (centroids: Float64Array): Value => {
      if (centroids.length === 0) return null;
      const points = fractions.map((fraction) => nearestValue(quantileOfDigest(centroids, fraction), value.type));
      return type.kind === "LIST" ? points : points[0];
    };
    return {
      input: argument(value),
      accumulators: [() => new Sketches(() => new TDigest(), nearestDoubles)],
      sketchBytes: T_DIGEST_BYTES,
      finish: ([state]) =>
        vectorOf(
          type,
          Array.from({ length: state.length }, (_, row) => resultOf(sketchAt(state, row))),
        ),
    };
  },
};

export const APPROXIMATE_FAMILY: FunctionFamily = { aggregates: [APPROX_COUNT_DISTINCT, APPROX_QUANTILE] };
