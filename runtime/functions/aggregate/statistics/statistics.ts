import { BIGINT, DOUBLE, isNumeric } from "../../../../core/types.ts";
import { type AggregateFunction, uniformArguments } from "../definition.ts";
import { argument, tuple } from "../input.ts";
import { countFold } from "../totals/count.ts";
import { comomentsFold, type MomentSums, momentsFold, type Statistic, variance } from "./moments.ts";

const ofOne = (names: readonly string[], statistic: Statistic): AggregateFunction => ({
  names,
  signature: uniformArguments(1, isNumeric, DOUBLE, DOUBLE),
  fold: ({ args }) => momentsFold(argument(args[0]), statistic),
});

const ofTwo = (name: string, statistic: Statistic): AggregateFunction => ({
  names: [name],
  signature: uniformArguments(2, isNumeric, DOUBLE, DOUBLE),
  fold: ({ args }) => comomentsFold(tuple(args.map(argument)), statistic),
});

const varianceY = ({ syy, count }: MomentSums): number => variance(syy, count, count);
const varianceX = ({ sxx, count }: MomentSums): number => variance(sxx, count, count);
const sampleVariance = ({ syy, count }: MomentSums): number => variance(syy, count, count - 1);
const covariance = ({ sxy, count }: MomentSums): number => sxy / count;

function correlation(summary: MomentSums): number {
  const spread = Math.sqrt(varianceY(summary)) * Math.sqrt(varianceX(summary));
  return spread === 0 ? Number.NaN : covariance(summary) / spread;
}

const slope = (summary: MomentSums): number =>
  varianceX(summary) === 0 ? Number.NaN : covariance(summary) / varianceX(summary);

function determination(summary: MomentSums): number | null {
  if (varianceX(summary) === 0) return null;
  return varianceY(summary) === 0 ? 1 : correlation(summary) ** 2;
}

export const STATISTICS: readonly AggregateFunction[] = [
  ofOne(["var_samp", "variance"], (s) => (s.count > 1 ? sampleVariance(s) : null)),
  ofOne(["var_pop"], varianceY),
  ofOne(["stddev_samp", "stddev"], (s) => (s.count > 1 ? Math.sqrt(sampleVariance(s)) : null)),
  ofOne(["stddev_pop"], (s) => Math.sqrt(varianceY(s))),
  ofTwo("covar_samp", ({ sxy, count }) => (count > 1 ? sxy / (count - 1) : null)),
  ofTwo("covar_pop", covariance),
  ofTwo("corr", correlation),
  ofTwo("regr_slope", slope),
  ofTwo("regr_intercept", (s) => (varianceX(s) === 0 ? null : s.meanY - slope(s) * s.meanX)),
  ofTwo("regr_r2", determination),
  ofTwo("regr_avgx", (s) => s.meanX),
  ofTwo("regr_avgy", (s) => s.meanY),
  ofTwo("regr_sxx", (s) => variance(s.sxx, s.count, 1)),
  ofTwo("regr_syy", (s) => variance(s.syy, s.count, 1)),
  ofTwo("regr_sxy", (s) => s.sxy),
  {
    names: ["regr_count"],
    signature: uniformArguments(2, isNumeric, DOUBLE, BIGINT),
    fold: countFold,
  },
];
