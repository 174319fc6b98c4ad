import type { FunctionDeclaration } from "../../core/functions.ts";
import { ARITHMETIC_FUNCTIONS } from "./arithmetic.ts";
import { COMPARISON_FUNCTIONS } from "./comparison.ts";
import { DATE_PART_FUNCTIONS } from "./date-parts.ts";
import { DATE_FUNCTIONS } from "./dates.ts";
import { GENERAL_FUNCTIONS } from "./general.ts";
import { INTEGER_FUNCTIONS } from "./integers.ts";
import { INTERVAL_FUNCTIONS } from "./intervals.ts";
import { MATH_FUNCTIONS } from "./math.ts";
import { NESTED_FUNCTIONS } from "./nested.ts";
import { REGEX_FUNCTIONS } from "./regex.ts";
import { ROUNDING_FUNCTIONS } from "./rounding.ts";
import { SEARCH_FUNCTIONS } from "./search.ts";
import { SERIES_FUNCTIONS } from "./series.ts";
import { TEXT_FUNCTIONS } from "./text.ts";
import { TIME_BUCKET } from "./time-bucket.ts";

/** Each function under each of its names. */
export const byName = <F extends FunctionDeclaration>(functions: readonly F[]): ReadonlyMap<string, F> =>
  new Map(functions.flatMap((declaration) => declaration.names.map((name) => [name, declaration] as const)));

export const SCALAR_FUNCTIONS = byName([
  ...ARITHMETIC_FUNCTIONS,
  ...COMPARISON_FUNCTIONS,
  ...GENERAL_FUNCTIONS,
  ...ROUNDING_FUNCTIONS,
  ...MATH_FUNCTIONS,
  ...INTEGER_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...SEARCH_FUNCTIONS,
  ...REGEX_FUNCTIONS,
  ...DATE_PART_FUNCTIONS,
  ...DATE_FUNCTIONS,
  TIME_BUCKET,
  ...INTERVAL_FUNCTIONS,
  ...NESTED_FUNCTIONS,
  ...SERIES_FUNCTIONS,
]);
