import { PairqlError } from "../core/errors.ts";
import { checkCount, refuseUnknown } from "../core/options.ts";

/**
 * Where on Apache Spark a context computes.
 *
 * @example
 * createContext({ spark: { master: "spark://host:7077" } });
 */
export interface SparkOptions {
  /** As for spark-submit: `"spark://host:7077"`, `"local[4]"` and so on. */
  readonly master: string;
  /** Spark's settings, as in `{ "spark.executor.memory": "4g" }`. */
  readonly conf?: Readonly<Record<string, string | number | boolean>>;
}

export interface SparkSettings {
  readonly master: string;
  readonly conf: Readonly<Record<string, string>>;
}

export function sparkSettingsFrom(options: SparkOptions): SparkSettings {
  if (typeof options?.master !== "string" || !/^\w/.test(options.master))
    throw new PairqlError("TYPE", 'The option "spark" must name a master, as in { master: "spark://host:7077" }');
  refuseUnknown(options, ["master", "conf"]);
  const { master, conf = {} } = options;
  if (typeof conf !== "object" || conf === null)
    throw new PairqlError("TYPE", 'The option "conf" must be like { "spark.executor.memory": "4g" }');
  const entries = Object.entries(conf).map(([key, value]) => {
    // spark-submit would drop it with a warning that nobody sees.
    if (!/^spark\.[^=]+$/.test(key))
      throw new PairqlError("TYPE", `"${key}" is no Spark setting: their names start with "spark."`);
    if (!["string", "number", "boolean"].includes(typeof value))
      throw new PairqlError("TYPE", `The setting ${key} must be a string, a number or a boolean`);
    return [key, String(value)];
  });
  return { master, conf: Object.fromEntries(entries) };
}

/** Plans are made before the application has started, so this comes from the settings alone. */
export function coresOf({ master, conf }: SparkSettings): number | undefined {
  const key = ["spark.default.parallelism", "spark.cores.max"].find((name) => name in conf);
  const cores = key ? conf[key] : /^local\[(\d+)/.exec(master)?.[1];
  return cores === undefined ? undefined : checkCount(Number(cores), key ? `The setting ${key}` : "local[N]");
}

/** A table of more rows stays on the cluster. */
export const MAX_FETCHED_ROWS = 100_000;
