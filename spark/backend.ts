/** Spark as the engine's cluster backend. The session is loaded on first use, so nobody else pays for it. */
import { clusterContext } from "../io/files/remote/context.ts";
import type { OpenContext, Workers } from "../io/source/context.ts";
import type { RddNode } from "../physical/rdd.ts";
import type { Stage } from "../physical/stages.ts";
import type { Executors, Observers } from "../runtime/scheduler/dispatch.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import type { SparkJob } from "./job.ts";
import type { CopyRequest, SparkSession } from "./session.ts";
import { coresOf, type SparkOptions, type SparkSettings, sparkSettingsFrom } from "./settings.ts";
import type { StoredRows } from "./tables.ts";

/** A task holds its input and its output in memory. */
const MAX_PARTITION_ROWS = 4_000_000;
const MAX_BROADCAST_ROWS = 2_000_000;

export class SparkBackend {
  readonly parallelism;
  private readonly executors: Executors;
  private readonly settings: SparkSettings;
  private loading: Promise<SparkSession> | undefined;
  private loaded: SparkSession | undefined;

  constructor(options: SparkOptions, executors: Executors, local: { threads: number; partitions?: number }) {
    this.executors = executors;
    this.settings = sparkSettingsFrom(options);
    this.parallelism = {
      threads: coresOf(this.settings) ?? local.threads,
      partitions: local.partitions,
      maxPartitionRows: MAX_PARTITION_ROWS,
      maxBroadcastRows: MAX_BROADCAST_ROWS,
    };
  }

  job(signal: AbortSignal, observers: Observers) {
    let made: Promise<SparkJob> | undefined;
    const job = () => {
      made ??= this.session().then((session) => session.job(signal, observers));
      return made;
    };
    return {
      collect: async (stage: Stage) => (await job()).collect(stage),
      saveAsText: async (stage: Stage, path: string | URL) => (await job()).saveAsText(stage, path),
      async *stream(stage: Stage, ahead?: number) {
        yield* (await job()).stream(stage, ahead);
      },
      async *partitions(stage: Stage, ahead?: number) {
        yield* (await job()).partitions(stage, ahead);
      },
    };
  }

  openContext(signal: AbortSignal): OpenContext {
    const read: Workers["read"] = async (splits) => (await this.session()).read(splits, signal);
    return clusterContext({ count: this.parallelism.threads, areRemote: true, read }, signal);
  }

  async store(rows: RddNode | Batch[], signal: AbortSignal, observers: Observers): Promise<StoredRows> {
    return (await this.session()).store(rows, signal, observers);
  }

  async copy(request: CopyRequest, signal: AbortSignal, observers: Observers): Promise<number | undefined> {
    return (await this.session()).copy(request, signal, observers);
  }

  finish(signal: AbortSignal): void {
    this.loaded?.finish(signal);
  }

  async close(): Promise<void> {
    await this.loaded?.close();
  }

  private session(): Promise<SparkSession> {
    this.loading ??= import("./session.ts").then(({ SparkSession }) => {
      this.loaded = new SparkSession(this.executors, this.settings, this.parallelism.threads);
      return this.loaded;
    });
    return this.loading;
  }
}
