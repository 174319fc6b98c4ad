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
    scalars: `list_transform list_apply array_transform array_apply apply list_filter array_filter filter
      list_sort array_sort list_reverse_sort array_reverse_sort list_reverse array_reverse list_distinct
      array_distinct list_unique array_unique list_append array_append array_push_back list_prepend array_prepend
      list_has_any array_has_any list_has_all array_has_all list_sum list_avg list_min list_max list_count flatten`,
    load: async () => (await import("./scalar/nested/lists.ts")).LIST_FAMILY,
  },
  {
    scalars: `json json_extract json_extract_path -> json_extract_string json_extract_path_text ->> json_exists json_type
      json_keys json_array_length json_valid to_json json_quote array_to_json row_to_json json_array json_object`,
    aggregates: "json_group_array json_group_object",
    load: async () => (await import("./scalar/json/json-family.ts")).JSON_FAMILY,
  },
  {
    scalars: "random uuid uuidv4 gen_random_uuid",
    load: async () => (await import("./scalar/random.ts")).RANDOM_FAMILY,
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
