/** A context's use of Spark: its one application, the jobs that run on it, and the statements that write. */

import { basename } from "node:path";
import type { Split } from "../core/source.ts";
import type { Engine } from "../engine/engine.ts";
import { itemSource } from "../engine/rdd/sources.ts";
import type { Prepared } from "../engine/write.ts";
import { folderAt } from "../io/files/folders.ts";
import { writeSettings } from "../io/formats/write-settings.ts";
import { allows, denied } from "../io/source/access.ts";
import type { BoundStatement } from "../parser/index.ts";
import { fromSplits } from "../physical/rdd.ts";
import { lastStageOf, type Stage } from "../physical/stages.ts";
import { estimateRows } from "../planner/estimate.ts";
import type { Observers } from "../runtime/scheduler/dispatch.ts";
import type { Chunk } from "../runtime/vector/chunk.ts";
import { Application } from "./application.ts";
import type { AnyJob } from "./backend.ts";
import type { BlockFileSplit } from "./block-files.ts";
import { type Cluster, SparkJob } from "./job.ts";
import { commitFile, commitParts, isUnseenFolder } from "./parts.ts";
import type { PartFormat, WrittenPart } from "./requests.ts";
import type { SparkSettings } from "./submit.ts";
import { MAX_FETCHED_ROWS, prepareTable, type TableWrite } from "./tables.ts";

export type Copy = Extract<BoundStatement, { kind: "copy" }>;

/** Ends the application of a context that was dropped without being closed. */
const abandoned = new FinalizationRegistry<Application>((application) => void application.stop());

export class SparkSession {
  private readonly engine: Engine;
  private readonly settings: SparkSettings;
  private readonly cluster: Cluster;
  /** By the signal of their script or action. */
  private readonly jobs = new Map<AbortSignal, SparkJob>();
  private current: Application | undefined;

  constructor(engine: Engine, settings: SparkSettings, cores: number) {
    this.engine = engine;
    this.settings = settings;
    const { readSplit, caches } = engine.executors;
    this.cluster = { readSplit, caches, cores, application: () => this.application() };
  }

  job(signal: AbortSignal, observers: Observers): Required<AnyJob> {
    const job = this.start(signal, observers);
    return {
      collect: (stage) => job.collect(stage),
      stream: (stage, ahead) => job.stream(stage, ahead),
      partitions: (stage, ahead) => job.partitions(stage, ahead),
      async saveAsText(stage, path) {
        await save(job, stage, folderAt(path), { kind: "lines" });
      },
    };
  }

  async prepare(statement: TableWrite, signal: AbortSignal): Promise<Prepared> {
    const progress = this.engine.progressFor(signal);
    const prepared = await prepareTable(this.engine, this.start(signal, { progress }), statement, signal);
    progress?.finish();
    return prepared;
  }

  async copy(statement: Copy, signal: AbortSignal): Promise<number | undefined> {
    const progress = this.engine.progressFor(signal);
    const rows = await this.copyWith(this.start(signal, { progress }), statement, signal);
    if (rows !== undefined) progress?.finish();
    return rows;
  }

  /** What the reader of each split gives on an executor. Several of these may run beside a statement's job. */
  async read(splits: readonly Split[], signal: AbortSignal): Promise<Chunk[][]> {
    const job = new SparkJob(this.cluster, signal);
    const label = { name: "scan", detail: () => "the first pass over a file" } as const;
    try {
      return await job.collect(
        lastStageOf(
          itemSource(
            label,
            splits.map((split) => [split]),
          ),
        ),
      );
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
      if (this.engine.executors.caches.get(retention)) continue;
      this.current.caches.delete(retention);
      this.current.release([dataset]);
    }
  }

  async close(): Promise<void> {
    await this.current?.stop();
  }

  /** A script's statements run one after another, so a new job ends the one before. */
  private start(signal: AbortSignal, observers: Observers): SparkJob {
    this.jobs.get(signal)?.end();
    const job = new SparkJob(this.cluster, signal, observers);
    this.jobs.set(signal, job);
    return job;
  }

  /** One that failed to start, or was lost, is replaced. */
  private application(): Application {
    if (this.current && !this.current.hasEnded) return this.current;
    this.current = new Application(this.settings);
    abandoned.register(this, this.current);
    return this.current;
  }

  /** Parquet is a folder of parts. Other formats are for people and other programs, who expect one file. */
  private async copyWith(
    job: SparkJob,
    { plan, path, options }: Copy,
    signal: AbortSignal,
  ): Promise<number | undefined> {
    const isParquet = writeSettings(path, options).format === "parquet";
    if (!isParquet && estimateRows(plan) <= MAX_FETCHED_ROWS) return undefined;
    if (!allows(this.engine.settings.fileAccess, path)) throw denied("write", path);
    const schema = plan.columns.map(({ name, type }) => ({ name, type }));
    const stage = await this.engine.lastStage(plan, signal);
    if (isParquet) return save(job, stage, path, { kind: "table", name: ".parquet", schema, options });
    return saveAsOne(job, stage, path, { kind: "table", name: `-${basename(path).slice(-NAME_END)}`, schema, options });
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

const save = (job: SparkJob, stage: Stage, path: string, format: PartFormat): Promise<number> =>
  commitParts(path, format, (output) => job.summarize<WrittenPart>(stage, output));
