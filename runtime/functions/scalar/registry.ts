import type { FunctionDeclaration } from "../../../core/functions.ts";
import { COMPARISON_FUNCTIONS } from "./comparison/comparison.ts";
import { GENERAL_FUNCTIONS } from "./general.ts";
import { NESTED_FUNCTIONS } from "./nested/nested.ts";
import { SERIES_FUNCTIONS } from "./nested/series.ts";
import { ARITHMETIC_FUNCTIONS } from "./numbers/arithmetic.ts";
import { INTEGER_FUNCTIONS } from "./numbers/integers.ts";
import { MATH_FUNCTIONS } from "./numbers/math.ts";
import { ROUNDING_FUNCTIONS } from "./numbers/rounding.ts";
import { SEARCH_FUNCTIONS } from "./text/search.ts";
import { TEXT_FUNCTIONS } from "./text/text.ts";
import { DATE_PART_FUNCTIONS } from "./time/date-parts.ts";
import { DATE_FUNCTIONS } from "./time/dates.ts";
import { INTERVAL_FUNCTIONS } from "./time/intervals.ts";
import { TIME_BUCKET } from "./time/time-bucket.ts";

/** Each function under each of its names. */
export const byName = <F extends Pick<FunctionDeclaration, "names">>(functions: readonly F[]): Map<string, F> =>
  new Map(functions.flatMap((declaration) => declaration.names.map((name) => [name, declaration] as const)));

/** The functions that are loaded. `../families.ts` adds the others on first use. */
export const SCALAR_FUNCTIONS = byName([
  ...ARITHMETIC_FUNCTIONS,
  ...COMPARISON_FUNCTIONS,
  ...GENERAL_FUNCTIONS,
  ...ROUNDING_FUNCTIONS,
  ...MATH_FUNCTIONS,
  ...INTEGER_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...SEARCH_FUNCTIONS,
  ...DATE_PART_FUNCTIONS,
  ...DATE_FUNCTIONS,
  TIME_BUCKET,
  ...INTERVAL_FUNCTIONS,
  ...NESTED_FUNCTIONS,
  ...SERIES_FUNCTIONS,
]);
