/** median, quantile_cont and quantile_disc. */

import { PairqlError } from "../../../../core/errors.ts";
import { FLOAT_POWERS_OF_TEN, powerOfTen } from "../../../../core/exact.ts";
import { type Expr, literal } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import {
  DOUBLE,
  type Exact,
  isFloat,
  isInteger,
  isNumeric,
  isTimestamp,
  listOf,
  type SqlType,
  scaleOf,
  TIMESTAMP,
} from "../../../../core/types.ts";
import { gatherBits } from "../../../vector/bitmap.ts";
import { ExactBuilder, exactAt } from "../../../vector/exact.ts";
import { isNullAt, validWhere } from "../../../vector/validity.ts";
import { type ExactVector, floatVector, listVector, type Validity, type Vector } from "../../../vector/vector.ts";
import { castKernel } from "../../scalar/cast/cast.ts";
import { collectingFold } from "../collect.ts";
import { type AggregateFunction, type Evaluate, requireConstant } from "../definition.ts";
import type { Fold, RankReader } from "../fold.ts";
import { argument } from "../input.ts";
import { selectRanks } from "./select.ts";

/** A fraction from 0 to 1 of the way through the sorted values. */
interface Quantile {
  readonly fraction: number;
  /** A negative quantile counts from the greatest value. */
  readonly descending: boolean;
  /** The fraction of `count`, rounded up; exact for a DECIMAL quantile. */
  shareOf(count: number): number;
}

function quantileOf(value: Exact, type: SqlType): Quantile {
  const scale = scaleOf(type);
  const size = value < 0 ? -value : value;
  const fraction = Number(size) / FLOAT_POWERS_OF_TEN[scale];
  if (!(fraction <= 1)) throw new PairqlError("BIND", "A quantile must lie between -1 and 1");
  const shareOf = (count: number): number => {
    if (isFloat(type)) return count - Math.floor(count - count * fraction);
    if (scale <= 6) return Math.ceil((count * Number(size)) / FLOAT_POWERS_OF_TEN[scale]);
    return Number((BigInt(count) * BigInt(size) + powerOfTen(scale) - 1n) / powerOfTen(scale));
  };
  return { fraction, descending: value < 0, shareOf };
}

/** Reads and checks a constant that is one quantile or a list of them. */
function quantilesOf(expr: Expr, evaluate: Evaluate): Quantile[] {
  const constant = evaluate(expr);
  const values = Array.isArray(constant) ? constant : [constant];
  if (values.includes(null)) throw new PairqlError("BIND", "A quantile cannot be NULL");
  if (values.some((value) => value < 0) && values.some((value) => value > 0))
    throw new PairqlError("BIND", "The quantiles in a list must have the same sign");
  const type = expr.type.kind === "LIST" ? expr.type.item : expr.type;
  const descending = values.some((value) => value < 0);
  return values.map((value) => ({ ...quantileOf(value, type), descending }));
}

function discrete(quantiles: readonly Quantile[]): RankReader {
  return (counts, select) => {
    const ranks = new Int32Array(counts.length * quantiles.length).fill(-1);
    for (let group = 0; group < counts.length; group++) {
      const count = counts[group];
      for (let q = 0; count > 0 && q < quantiles.length; q++) {
        const rank = Math.max(1, quantiles[q].shareOf(count)) - 1;
        ranks[group * quantiles.length + q] = quantiles[q].descending ? count - 1 - rank : rank;
      }
    }
    return select(ranks);
  };
}

const blend = (from: number, to: number, weight: number): number => from * (1 - weight) + to * weight;

/** Rounds as DuckDB does for each type. */
function blendExact(from: Exact, to: Exact, weight: number, type: SqlType): Exact {
  if (isTimestamp(type) || type.kind === "TIME") {
    const micros = blend(Number(from), Number(to), weight);
    return BigInt(Math.sign(micros) * Math.round(Math.abs(micros)));
  }
  const distance = Number(BigInt(to) - BigInt(from)) * weight;
  const near = BigInt(from) + BigInt(Math.trunc(distance));
  const cutsTowardZero = type.kind === "DECIMAL" && type.precision > 18 && !Number.isInteger(distance);
  if (cutsTowardZero && distance > 0 && near < 0n) return near + 1n;
  return cutsTowardZero && distance < 0 && near > 0n ? near - 1n : near;
}

/** The value `weights[i]` of the way from row `2i` to row `2i + 1`. */
function interpolate(pairs: Vector, weights: Float64Array, type: SqlType): Vector {
  const valid: Validity =
    pairs.valid &&
    gatherBits(
      pairs.valid,
      new Int32Array(weights.length).map((_, i) => 2 * i),
    );
  if (pairs.kind === "float") {
    const { values } = pairs;
    const blended = weights.map((weight, i) =>
      weight === 0 ? values[2 * i] : blend(values[2 * i], values[2 * i + 1], weight),
    );
    return floatVector(type.kind === "FLOAT" ? blended.map(Math.fround) : blended, valid);
  }
  const builder = new ExactBuilder(weights.length);
  for (let i = 0; i < weights.length; i++) {
    if (isNullAt(valid, i)) continue;
    const from = exactAt(pairs as ExactVector, 2 * i);
    const to = exactAt(pairs as ExactVector, 2 * i + 1);
    builder.set(i, from === to ? from : blendExact(from, to, weights[i], type));
  }
  return builder.finish(valid);
}

function continuous(quantiles: readonly Quantile[], type: SqlType): RankReader {
  const toDoubles = isInteger(type) && castKernel(type, DOUBLE, false);
  return (counts, select) => {
    const weights = new Float64Array(counts.length * quantiles.length);
    const ranks = new Int32Array(2 * weights.length).fill(-1);
    for (let group = 0; group < counts.length; group++) {
      const last = counts[group] - 1;
      for (let q = 0; last >= 0 && q < quantiles.length; q++) {
        const { fraction, descending } = quantiles[q];
        const position = last * fraction;
        const i = group * quantiles.length + q;
        weights[i] = position - Math.floor(position);
        ranks[2 * i] = descending ? last - Math.floor(position) : Math.floor(position);
        ranks[2 * i + 1] = descending ? last - Math.ceil(position) : Math.ceil(position);
      }
    }
    const pairs = select(ranks);
    return interpolate(toDoubles ? toDoubles([pairs], pairs.length) : pairs, weights, type);
  };
}

function inLists(read: RankReader, width: number): RankReader {
  return (counts, select) => {
    const offsets = new Int32Array(counts.length + 1).map((_, group) => group * width);
    const valid = new Uint8Array(counts.length).map((_, group) => (counts[group] > 0 ? 1 : 0));
    return listVector(offsets, validWhere(valid), read(counts, select));
  };
}

/** The value at each of the constant quantiles: one of the values, or with `interpolates` a point between two. */
function quantileFold(value: Expr, wanted: Expr, interpolates: boolean, evaluate: Evaluate): Fold {
  const quantiles = quantilesOf(wanted, evaluate);
  const read = interpolates ? continuous(quantiles, value.type) : discrete(quantiles);
  const byRank = wanted.type.kind === "LIST" ? inLists(read, quantiles.length) : read;
  const fold = collectingFold(argument(value), (lists) => {
    const { offsets } = lists;
    const counts = offsets.subarray(1).map((end, group) => end - offsets[group]);
    return byRank(counts, (ranks) => selectRanks(lists, value.type, ranks));
  });
  return { ...fold, shape: { kind: "ranks", read: byRank } };
}

/** The type in which points between two values lie, if there are such points. */
function continuousType(type: SqlType): SqlType | undefined {
  if (isInteger(type) || type.kind === "NULL") return DOUBLE;
  if (type.kind === "DATE") return TIMESTAMP;
  return isNumeric(type) || isTimestamp(type) || type.kind === "TIME" ? type : undefined;
}

/** Integers become doubles only once they are chosen, so that DISTINCT can tell large ones apart. */
const parameterFor = ({ type }: Expr, result: SqlType): SqlType => (isInteger(type) ? type : result);

function quantileSignature(typeOf: (type: SqlType) => SqlType | undefined) {
  return (args: readonly Expr[], evaluate: Evaluate): Signature | undefined => {
    const type = args.length === 2 ? typeOf(args[0].type) : undefined;
    if (!type) return undefined;
    const wanted = args[1].type;
    const fraction = wanted.kind === "LIST" ? wanted.item : wanted;
    if (!isNumeric(fraction) && fraction.kind !== "NULL") return undefined;
    requireConstant(args[1], "A quantile");
    quantilesOf(args[1], evaluate);
    return { parameters: [parameterFor(args[0], type), wanted], returns: wanted.kind === "LIST" ? listOf(type) : type };
  };
}

function medianSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 1) return undefined;
  const type = continuousType(args[0].type) ?? args[0].type;
  return { parameters: [parameterFor(args[0], type)], returns: type };
}

export const QUANTILES: readonly AggregateFunction[] = [
  {
    names: ["median"],
    holistic: true,
    signature: medianSignature,
    fold: ({ args: [value] }, evaluate) =>
      quantileFold(value, literal(0.5, DOUBLE), continuousType(value.type) !== undefined, evaluate),
  },
  {
    names: ["quantile_cont"],
    holistic: true,
    signature: quantileSignature(continuousType),
    fold: ({ args }, evaluate) => quantileFold(args[0], args[1], true, evaluate),
  },
  {
    names: ["quantile_disc", "quantile"],
    holistic: true,
    signature: quantileSignature((type) => type),
    fold: ({ args }, evaluate) => quantileFold(args[0], args[1], false, evaluate),
  },
];
