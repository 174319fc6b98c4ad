/** The option `spark`. All that it takes is loaded on first use, so nobody else pays for it. */
import { PairqlError } from "../core/errors.ts";
import type { Engine } from "../engine/engine.ts";
import { checkCount, refuseUnknown, type SparkOptions } from "../engine/options.ts";
import type { Prepared } from "../engine/write.ts";
import { type Delegate, type OpenContext, openContext, type Workers } from "../io/formats/format.ts";
import type { Stage } from "../physical/stages.ts";
import type { Parallelism } from "../planner/lower/parallelism.ts";
import type { Observers } from "../runtime/scheduler/dispatch.ts";
import type { Job } from "../runtime/scheduler/job.ts";
import type { Copy, SparkSession } from "./session.ts";
import type { SparkSettings } from "./submit.ts";
import type { TableWrite } from "./tables.ts";

/** A job on this machine's threads, or on Spark. */
export interface AnyJob extends Pick<Job, "collect" | "stream" | "partitions"> {
  /** Where it is there, the tasks write the files themselves. */
  saveAsText?(stage: Stage, path: string | URL): Promise<void>;
}

/** A task holds its input and its output in memory. */
const MAX_PARTITION_ROWS = 4_000_000;
const MAX_BROADCAST_ROWS = 2_000_000;

function sparkSettingsFrom(options: SparkOptions): SparkSettings {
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
function coresOf({ master, conf }: SparkSettings): number | undefined {
  const key = ["spark.default.parallelism", "spark.cores.max"].find((name) => name in conf);
  const cores = key ? conf[key] : /^local\[(\d+)/.exec(master)?.[1];
  return cores === undefined ? undefined : checkCount(Number(cores), key ? `The setting ${key}` : "local[N]");
}

/** What an engine hands its work to. */
export class Spark {
  /** What decides the partition counts of its plans. */
  readonly parallelism: Parallelism;
  private readonly engine: Engine;
  private readonly settings: SparkSettings;
  private loading: Promise<SparkSession> | undefined;
  private loaded: SparkSession | undefined;

  constructor(engine: Engine, options: SparkOptions) {
    this.engine = engine;
    this.settings = sparkSettingsFrom(options);
    this.parallelism = {
      threads: coresOf(this.settings) ?? engine.settings.threads,
      partitions: engine.settings.partitions,
      maxPartitionRows: MAX_PARTITION_ROWS,
      maxBroadcastRows: MAX_BROADCAST_ROWS,
    };
  }

  /** It lasts until `finish` is called with its signal. */
  job(signal: AbortSignal, observers: Observers): AnyJob {
    let made: Promise<Required<AnyJob>> | undefined;
    const job = () => {
      made ??= this.session().then((session) => session.job(signal, observers));
      return made;
    };
    return {
      collect: async (stage) => (await job()).collect(stage),
      saveAsText: async (stage, path) => (await job()).saveAsText(stage, path),
      async *stream(stage, ahead) {
        yield* (await job()).stream(stage, ahead);
      },
      async *partitions(stage, ahead) {
        yield* (await job()).partitions(stage, ahead);
      },
    };
  }

  /** Leaves the first pass over a file to the executors. */
  openContext(signal: AbortSignal): OpenContext {
    const read: Workers["read"] = async (splits) => (await this.session()).read(splits, signal);
    const workers = { count: this.parallelism.threads, areRemote: true, read };
    let loading: Promise<Delegate> | undefined;
    return openContext(false, signal, workers, async (name, sources, ...args) => {
      loading ??= import("../io/files/remote-tasks.ts").then(({ delegateTo }) => delegateTo(workers, signal));
      return (await loading)(name, sources, ...args);
    });
  }

  /** Computes a table's new rows, which stay on the cluster if they are many. */
  async prepare(statement: TableWrite, signal: AbortSignal): Promise<Prepared> {
    return (await this.session()).prepare(statement, signal);
  }

  /** Has the executors write the file, and gives the row count. Undefined where the context is to write it. */
  async copy(statement: Copy, signal: AbortSignal): Promise<number | undefined> {
    return (await this.session()).copy(statement, signal);
  }

  /** Ends the jobs of a script or an action. */
  finish(signal: AbortSignal): void {
    this.loaded?.finish(signal);
  }

  async close(): Promise<void> {
    await this.loaded?.close();
  }

  private session(): Promise<SparkSession> {
    this.loading ??= import("./session.ts").then(({ SparkSession }) => {
      this.loaded = new SparkSession(this.engine, this.settings, this.parallelism.threads);
      return this.loaded;
    });
    return this.loading;
  }
}
