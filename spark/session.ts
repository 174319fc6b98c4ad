/** A context's use of Spark: its one application, the jobs that run on it, and the statements that write. */

import { basename } from "node:path";
import type { Split } from "../core/source.ts";
import type { Field } from "../core/types.ts";
import { writeSettings } from "../io/formats/write-settings.ts";
import { allows, denied, type FileAccess } from "../io/source/access.ts";
import { fromSplits, itemSource, type RddNode } from "../physical/rdd.ts";
import { lastStageOf, type Stage } from "../physical/stages.ts";
import type { Executors, Observers } from "../runtime/scheduler/dispatch.ts";
import type { Chunk } from "../runtime/vector/chunk.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { Application } from "./application.ts";
import type { BlockFileSplit } from "./block-files.ts";
import { SparkJob, type SparkJobContext } from "./job.ts";
import { commitFile, isUnseenFolder } from "./parts.ts";
import type { PartFormat, WrittenPart } from "./requests.ts";
import { MAX_FETCHED_ROWS, type SparkSettings } from "./settings.ts";
import { persist, StoredRows } from "./tables.ts";

/** A COPY TO statement. */
export interface CopyRequest {
  readonly path: string;
  readonly options: Parameters<typeof writeSettings>[1];
  readonly fileAccess: FileAccess;
  readonly schema: readonly Field[];
  readonly estimatedRows: number;
  lastStage(): Promise<Stage>;
}

/** Ends the application of a context that was dropped without being closed. */
const abandoned = new FinalizationRegistry<Application>((application) => void application.stop());

export class SparkSession {
  private readonly settings: SparkSettings;
  private readonly context: SparkJobContext;
  /** By the signal of their script or action. */
  private readonly jobs = new Map<AbortSignal, SparkJob>();
  private current: Application | undefined;

  constructor({ readSplit, caches }: Executors, settings: SparkSettings, cores: number) {
    this.settings = settings;
    this.context = { readSplit, caches, cores, application: () => this.application() };
  }

  /** A script's statements run one after another, so a new job ends the one before. */
  job(signal: AbortSignal, observers: Observers): SparkJob {
    this.jobs.get(signal)?.end();
    const job = new SparkJob(this.context, signal, observers);
    this.jobs.set(signal, job);
    return job;
  }

  async store(rows: RddNode | Batch[], signal: AbortSignal, observers: Observers): Promise<StoredRows> {
    const job = this.job(signal, observers);
    return new StoredRows(Array.isArray(rows) ? { batches: rows } : await persist(rows, job, this.context.caches));
  }

  /** Parquet is a folder of parts. Other formats are for people and other programs, who expect one file. */
  async copy(request: CopyRequest, signal: AbortSignal, observers: Observers): Promise<number | undefined> {
    const { path, options, schema } = request;
    const job = this.job(signal, observers);
    const isParquet = writeSettings(path, options).format === "parquet";
    if (!isParquet && request.estimatedRows <= MAX_FETCHED_ROWS) return undefined;
    if (!allows(request.fileAccess, path)) throw denied("write", path);
    const stage = await request.lastStage();
    if (isParquet) return job.save(stage, path, { kind: "table", name: ".parquet", schema, options });
    return saveAsOne(job, stage, path, { kind: "table", name: `-${basename(path).slice(-NAME_END)}`, schema, options });
  }

  /** What the reader of each split gives on an executor. Several of these may run beside a statement's job. */
  async read(splits: readonly Split[], signal: AbortSignal): Promise<Chunk[][]> {
    const job = new SparkJob(this.context, signal);
    const label = { name: "scan", detail: () => "the first pass over a file" } as const;
    const partitions = splits.map((split) => [split]);
    try {
      return await job.collect(lastStageOf(itemSource(label, partitions)));
    } finally {
      job.end();
    }
  }

  /** Also frees the cached RDDs and the tables that the context has let go of. */
  finish(signal: AbortSignal): void {
    this.jobs.get(signal)?.end();
    this.jobs.delete(signal);
    if (!this.current) return;
    for (const [retention, dataset] of this.current.caches) {
      if (this.context.caches.get(retention)) continue;
      this.current.caches.delete(retention);
      this.current.release([dataset]);
    }
  }

  async close(): Promise<void> {
    await this.current?.stop();
  }

  /** One that failed to start, or was lost, is replaced. */
  private application(): Application {
    if (this.current && !this.current.hasEnded) return this.current;
    this.current = new Application(this.settings);
    abandoned.register(this, this.current);
    return this.current;
  }
}

/** Enough of a file's name to hold its extensions. */
const NAME_END = 24;

/** Each task leaves its rows in a file, and one more task writes them all. Undefined if only the context can. */
async function saveAsOne(job: SparkJob, stage: Stage, path: string, format: PartFormat): Promise<number | undefined> {
  try {
    return await commitFile(path, async (folder) => {
      const parts = await job.summarize<WrittenPart>(stage, { kind: "write", folder, format: { kind: "blocks" } });
      const splits = parts.map((part): BlockFileSplit => ({ format: "block file", ...part }));
      const joining = lastStageOf(fromSplits({ name: "scan", detail: () => "the rows of a COPY" }, splits, 1));
      return (await job.summarize<WrittenPart>(joining, { kind: "write", folder, format }))[0];
    });
  } catch (error) {
    if (isUnseenFolder(error)) return undefined;
    throw error;
  }
}
