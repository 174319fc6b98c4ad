/**
 * The families of functions whose code loads on first use, on each thread: when a statement that calls one is bound,
 * and before a task that calls one starts.
 */
import { PairqlError } from "../../core/errors.ts";
import { AGGREGATE_FUNCTIONS } from "./aggregate/registry.ts";
import type { FunctionFamily } from "./family.ts";
import { byName, SCALAR_FUNCTIONS } from "./scalar/registry.ts";
import { loadRegexFamily } from "./scalar/text/regex-loader.ts";

export interface FamilyEntry {
  /** Every name that the family defines, with white space between. A test compares them with the definitions. */
  readonly scalars?: string;
  readonly aggregates?: string;
  load(): FunctionFamily | Promise<FunctionFamily>;
}

export const FAMILIES: readonly FamilyEntry[] = [
  {
    scalars: `regexp_matches regexp_full_match regexp_replace regexp_extract regexp_extract_all regexp_split_to_array
      string_split_regex str_split_regex`,
    load: loadRegexFamily,
  },
  {
    scalars: "printf format md5 sha256 levenshtein editdist3",
    load: async () => (await import("./scalar/text/text-family.ts")).TEXT_FAMILY,
  },
  {
    aggregates: "approx_count_distinct approx_quantile",
    load: async () => (await import("./aggregate/sketches/approximate.ts")).APPROXIMATE_FAMILY,
  },
  {
    aggregates: "skewness kurtosis geomean geometric_mean weighted_avg wavg entropy mad",
    load: async () => (await import("./aggregate/statistics/descriptive.ts")).DESCRIPTIVE_FAMILY,
  },
  {
    scalars: "timezone make_time make_timestamptz",
    load: async () => (await import("./scalar/time/zones.ts")).ZONE_FUNCTIONS,
  },
];

const familiesBy = (kind: "scalars" | "aggregates"): ReadonlyMap<string, FamilyEntry> =>
  new Map(FAMILIES.flatMap((family) => family[kind]?.split(/\s+/).map((name) => [name, family] as const) ?? []));

export const SCALAR_FAMILIES = familiesBy("scalars");
export const AGGREGATE_FAMILIES = familiesBy("aggregates");

const loaded = new Set<FamilyEntry>();

/** Adds to the registries the family of this name, if it has one. A promise, if that takes time. */
export function loadFamilyOf(name: string): Promise<void> | undefined {
  const entry = SCALAR_FAMILIES.get(name) ?? AGGREGATE_FAMILIES.get(name);
  if (!entry || loaded.has(entry)) return undefined;
  const add = ({ scalars = [], aggregates = [] }: FunctionFamily): undefined => {
    for (const [alias, scalar] of byName(scalars)) SCALAR_FUNCTIONS.set(alias, scalar);
    for (const [alias, aggregate] of byName(aggregates)) AGGREGATE_FUNCTIONS.set(alias, aggregate);
    loaded.add(entry);
  };
  const family = entry.load();
  if (!(family instanceof Promise)) return add(family);
  return family.then(add, (cause) => {
    throw new PairqlError("IO", `The code of the function ${name} could not be loaded: ${cause}`, { cause });
  });
}

export async function loadFamiliesOf(names: Iterable<string>): Promise<void> {
  await Promise.all(Array.from(names, loadFamilyOf));
}
