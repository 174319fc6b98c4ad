import { byName } from "../scalar/registry.ts";
import type { AggregateFunction } from "./definition.ts";
import { EXTREMES } from "./extremes/min-max.ts";
import { QUANTILES } from "./holistic/quantile.ts";
import { SEQUENCES } from "./holistic/sequences.ts";
import { STATISTICS } from "./statistics/statistics.ts";
import { AVG } from "./totals/avg.ts";
import { BITWISE } from "./totals/bitwise.ts";
import { COUNT } from "./totals/count.ts";
import { PRODUCT } from "./totals/product.ts";
import { SUMS } from "./totals/sum.ts";

/** The aggregates that are loaded. `../families.ts` adds the others on first use. */
export const AGGREGATE_FUNCTIONS = byName<AggregateFunction>([
  COUNT,
  ...SUMS,
  AVG,
  PRODUCT,
  ...BITWISE,
  ...STATISTICS,
  ...EXTREMES,
  ...QUANTILES,
  ...SEQUENCES,
]);
