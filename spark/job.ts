/** Runs the stages of one query or action on Spark, as `Job` in runtime/scheduler/ does on threads. */
import { setMaxListeners } from "node:events";
import { serialize } from "node:v8";
import { PairqlError } from "../core/errors.ts";
import type { SharedVariable } from "../core/user-function.ts";
import { folderAt } from "../io/files/folders.ts";
import { functionsIn } from "../physical/functions.ts";
import type { Retention } from "../physical/rdd.ts";
import { type Exchange, readsOf, type Stage, stagesBehind } from "../physical/stages.ts";
import { applyUpdates, handleOf } from "../runtime/functions/user/variables.ts";
import type { Executors, Observers } from "../runtime/scheduler/dispatch.ts";
import type { Chunk, Chunks } from "../runtime/vector/chunk.ts";
import { type Application, unlessAborted } from "./application.ts";
import { decodeChunk } from "./blocks.ts";
import { commitParts } from "./parts.ts";
import type {
  DriverRequest,
  PartFormat,
  RemoteDestination,
  RemoteExchange,
  RemoteStage,
  Report,
  Sample,
  WrittenPart,
} from "./requests.ts";
import { boundsFrom, samplingFor } from "./sample.ts";
import { sourceBlocks } from "./sources.ts";

type ExchangeOf<Kind> = Extract<Exchange, { kind: Kind }>;

const KEEP: RemoteDestination = { kind: "keep" };

/** What a context lends to its jobs on Spark. */
export interface SparkJobContext extends Pick<Executors, "readSplit" | "caches"> {
  /** How many partitions of a stream are computed at once. */
  readonly cores: number;
  /** Starts it, unless it is running. */
  application(): Application;
}

interface DefineOptions {
  readonly persists?: boolean;
  readonly isCheckpoint?: boolean;
  /** What its output is for, to say in EXPLAIN ANALYZE. */
  readonly verb?: "shuffled" | "broadcast";
}

const partitionsOf = ({ numPartitions }: Stage): number[] => Array.from({ length: numPartitions }, (_, p) => p);

export class SparkJob {
  private readonly context: SparkJobContext;
  private readonly observers: Observers;
  /** Raised also when one branch fails, to stop the others. */
  private readonly stopping = new AbortController();
  private readonly signal: AbortSignal;
  /** The driver's ids for retained stages and broadcast variables, by the context's. */
  private readonly retained = new Map<number, Promise<number>>();
  /** What the driver holds for this job alone. */
  private readonly held = new Set<number>();
  /** The caches that it reads, which must outlast it. */
  private readonly heldCaches: number[] = [];
  private readonly reports = new Map<Stage, { verb?: DefineOptions["verb"]; tasks: Map<number, Report> }>();
  private started: Application | undefined;

  constructor(context: SparkJobContext, signal: AbortSignal, observers: Observers = {}) {
    this.context = context;
    this.observers = observers;
    this.signal = AbortSignal.any([signal, this.stopping.signal]);
    // Each of any number of broadcasts listens.
    setMaxListeners(0, this.signal);
  }

  /** All of a stage's rows by partition, or with another `output`, what its tasks make of them. */
  async collect(stage: Stage, output = KEEP): Promise<Chunk[][]> {
    const partitions = await this.fetch(await this.begin(stage, output), partitionsOf(stage));
    this.fillProfile();
    return partitions;
  }

  /** The one item that each task makes of its rows. */
  async summarize<Item>(stage: Stage, output: RemoteDestination): Promise<Item[]> {
    return (await this.collect(stage, output)).flat(2) as Item[];
  }

  async saveAsText(stage: Stage, path: string | URL): Promise<void> {
    await this.save(stage, folderAt(path), { kind: "lines" });
  }

  /** Has each task write a file of a new folder, and gives the row count. */
  save(stage: Stage, path: string, format: PartFormat): Promise<number> {
    return commitParts(path, format, (output) => this.summarize<WrittenPart>(stage, output));
  }

  async *stream(stage: Stage, ahead?: number): Chunks {
    for await (const chunks of this.partitions(stage, ahead)) yield* chunks;
  }

  /** A stage's partitions in order, `ahead` at a time. Spark runs the shuffles behind them only once. */
  async *partitions(stage: Stage, ahead = this.context.cores): AsyncIterable<Chunk[]> {
    const dataset = await this.begin(stage, KEEP);
    for (const waiting = partitionsOf(stage); waiting.length > 0; )
      yield* await this.fetch(dataset, waiting.splice(0, ahead));
  }

  /** Stops what still runs, and frees what Spark keeps for this job. */
  end(): void {
    this.stopping.abort(new PairqlError("CANCELLED", "The query was cancelled"));
    this.started?.release([...this.held]);
    this.held.clear();
    for (const id of this.heldCaches.splice(0)) this.context.caches.release(id);
  }

  private get application(): Application {
    return this.started as Application;
  }

  private async begin(last: Stage, output: RemoteDestination): Promise<number> {
    for (const stage of stagesBehind(last)) refuseClosures(stage);
    this.signal.throwIfAborted();
    this.started ??= this.context.application();
    await unlessAborted(this.application.ready, this.signal);
    this.observers.progress?.expect(last);
    return this.define(last, output);
  }

  private async fetch(dataset: number, partitions: readonly number[]): Promise<Chunk[][]> {
    if (partitions.length === 0) return [];
    const request = { kind: "collect", dataset, partitions } as const;
    const { blocks, origins } = await this.application.request(request, [], this.signal);
    const chunks = new Map(partitions.map((partition): [number, Chunk[]] => [partition, []]));
    for (const [i, block] of blocks.entries()) chunks.get(origins[i])?.push(decodeChunk(block));
    return [...chunks.values()];
  }

  /** Makes a Spark RDD of a stage and of those behind it. Of these, only broadcasts and samples run now. */
  private async define(
    stage: Stage,
    output: RemoteDestination,
    { persists = false, isCheckpoint, verb }: DefineOptions = {},
  ): Promise<number> {
    // Going on from a fresh stack lets a lineage have any number of stages.
    await undefined;
    const { pipeline, inputs, numPartitions } = stage;
    const readers = readersIn(stage);
    const exchanges: RemoteExchange[] = [];
    const broadcasts: [number, number][] = [];
    const isOnlyInput = inputs.filter(({ kind }) => kind !== "broadcast").length === 1;
    await Promise.all(
      inputs.map(async (input, number) => {
        if (input.kind === "broadcast") broadcasts.push([number, await this.broadcast(input.stage)]);
        else if (input.kind !== "source" && readers[number]?.flat().length !== 0) {
          const dataset = await (input.kind === "shuffle" ? this.shuffle(input) : this.retain(input));
          const isNarrow = input.kind === "retained" && isOnlyInput && readers[number] === null;
          exchanges.push({ input: number, dataset, readers: readers[number], isNarrow });
        }
      }),
    );
    const { variables } = functionsIn(pipeline, output.kind === "shuffle" ? [output.destination.partitioner] : []);
    const sent = variables.filter(({ kind }) => kind === "broadcast");
    for (const [i, variable] of sent.entries()) broadcasts.push([inputs.length + i, await this.share(variable)]);
    const { places, blocks } = await sourceBlocks(stage, this.context.readSplit, this.signal);
    const kinds = inputs.map(({ kind }) => (kind === "source" || kind === "broadcast" ? kind : "exchange"));
    const measures = this.observers.profile !== undefined;
    const remote: RemoteStage = { pipeline, inputs: kinds, variables: sent.map(({ id }) => id), output, measures };
    const definition = { numPartitions, exchanges, broadcasts, sources: places, persists, isCheckpoint };
    const id = await this.make({ kind: "define", ...definition }, [serialize(remote), ...blocks]);
    this.watch(id, stage, verb, variables);
    return id;
  }

  /** One more pass over the partitions of a dataset that is persisted. */
  private passOver(dataset: number, { numPartitions }: Stage, output: RemoteDestination): Promise<number> {
    const remote: RemoteStage = { pipeline: { input: 0 }, inputs: ["exchange"], output, measures: false };
    const exchanges = [{ input: 0, dataset, readers: null, isNarrow: true }];
    const definition = { numPartitions, exchanges, broadcasts: [], sources: [], persists: false };
    return this.make({ kind: "define", ...definition }, [serialize(remote)]);
  }

  private async make(request: DriverRequest, parts: Uint8Array[] = []) {
    const { id } = await this.application.request(request, parts, this.signal);
    this.held.add(id);
    return id;
  }

  private async broadcast(stage: Stage): Promise<number> {
    return this.make({ kind: "broadcast", dataset: await this.define(stage, KEEP, { verb: "broadcast" }) });
  }

  private async shuffle({ stage, partitioner, pairsFor }: ExchangeOf<"shuffle">): Promise<number> {
    if (partitioner.kind !== "range" || partitioner.bounds || partitioner.numPartitions === 1)
      return this.define(stage, { kind: "shuffle", destination: { partitioner, pairsFor } }, { verb: "shuffled" });
    const rows = await this.define(stage, KEEP, { persists: true, verb: "shuffled" });
    const sampling = await this.passOver(rows, stage, samplingFor(partitioner, stage.numPartitions));
    const samples = (await this.fetch(sampling, partitionsOf(stage))).flat(2) as Sample[];
    const destination = { partitioner, bounds: boundsFrom(samples, partitioner) };
    return this.passOver(rows, stage, { kind: "shuffle", destination });
  }

  private retain({ stage, retention, recover }: ExchangeOf<"retained">): Promise<number> {
    const { isCheckpoint } = retention;
    return this.once(retention, () => this.define(recover?.() ?? stage, KEEP, { persists: true, isCheckpoint }));
  }

  private share(variable: SharedVariable): Promise<number> {
    const { value } = handleOf(variable);
    return this.once({ id: variable.id, scope: "context" }, () => this.make({ kind: "share" }, [serialize(value)]));
  }

  /** Has the driver make something only once, in this job or for as long as the context keeps it. */
  private once(retention: Retention, make: () => Promise<number>): Promise<number> {
    const { caches } = this.application;
    const find = async (): Promise<number> => {
      this.signal.throwIfAborted();
      if (retention.scope === "context") this.heldCaches.push(this.context.caches.hold(retention.id).id);
      const cached = caches.get(retention.id);
      if (cached !== undefined) return cached;
      const made = await make();
      // Another job may have been quicker.
      if (retention.scope === "context" && !caches.has(retention.id)) {
        caches.set(retention.id, made);
        this.held.delete(made);
      }
      return made;
    };
    const found = this.retained.get(retention.id) ?? find();
    this.retained.set(retention.id, found);
    return found;
  }

  /** A task that Spark runs again replaces its report, but adds to no accumulator. A cache's tasks may run in later jobs. */
  private watch(
    dataset: number,
    stage: Stage,
    verb: DefineOptions["verb"],
    variables: readonly SharedVariable[],
  ): void {
    const tasks = new Map<number, Report>();
    this.reports.set(stage, { verb, tasks });
    this.application.listeners.set(dataset, (partition, report) => {
      const isFirst = !tasks.has(partition);
      tasks.set(partition, { ...report, updates: undefined });
      try {
        if (isFirst) applyUpdates(variables, report.updates);
      } catch (error) {
        this.stopping.abort(error);
      }
      if (!this.signal.aborted) this.observers.progress?.update(stage, partition, report.read);
    });
  }

  private fillProfile(): void {
    for (const [stage, { verb, tasks }] of this.reports) {
      const reports = [...tasks.values()];
      const sum = (term: (report: Report) => number) => reports.reduce((total, report) => total + term(report), 0);
      const sent = verb && { verb, rows: sum(({ sent }) => sent.rows), bytes: sum(({ sent }) => sent.bytes) };
      const ms = sum((report) => report.ms);
      if (reports.length > 0) this.observers.profile?.addRemote(stage, reports, ms, sent);
    }
  }
}

/** For each input, the tasks that read each of its partitions; or null if each task reads that of its own number. */
function readersIn(stage: Stage): (number[][] | null)[] {
  const readers = stage.inputs.map((input) => {
    if (input.kind === "source" || input.kind === "broadcast") return [];
    const { numPartitions } = input.kind === "shuffle" ? input.partitioner : input.stage;
    return Array.from({ length: numPartitions }, (): number[] => []);
  });
  for (const task of partitionsOf(stage)) {
    for (const { input, partition } of readsOf(stage.pipeline, task)) {
      // A task that reads a partition twice is sent it once.
      const tasks = readers[input][partition];
      if (tasks?.at(-1) !== task) tasks?.push(task);
    }
  }
  const isOwn = (tasks: number[], partition: number) => tasks.length === 1 && tasks[0] === partition;
  return readers.map((input) => (input.length === stage.numPartitions && input.every(isOwn) ? null : input));
}

function refuseClosures({ pipeline, inputs }: Stage): void {
  const partitioners = inputs.flatMap((input) => (input.kind === "shuffle" ? [input.partitioner] : []));
  if (!functionsIn(pipeline, partitioners).hasClosure) return;
  throw new PairqlError(
    "UNSUPPORTED",
    "A closure, or a class's instance, cannot travel to Spark. Export the function from a module, " +
      "name it with db.fromModule(url, name), and hand it plain data",
  );
}
