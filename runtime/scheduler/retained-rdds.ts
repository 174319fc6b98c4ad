import type { Split } from "../../core/source.ts";
import { type Exchange, type Stage, stagesBehind } from "../../physical/stages.ts";
import { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { lostPartitions, type Task } from "../workers/pool.ts";
import { type CacheStore, Retained } from "./cache.ts";
import { PASS_ON } from "./dispatch.ts";
import { cutsBySample } from "./range-shuffle.ts";
import { partitionsOf, type StageRunner } from "./stage-runner.ts";

type RetainedInput = Extract<Exchange, { kind: "retained" }>;

/** The RDDs that a job reads and computes at most once: the context's cached ones, and its own shared ones. */
export class RetainedRdds {
  private readonly caches: CacheStore;
  private readonly signal: AbortSignal;
  private readonly retained = new Map<number, Retained>();
  private readonly held: number[] = [];
  private readonly recovered = new Map<RetainedInput, Stage>();

  constructor(caches: CacheStore, signal: AbortSignal) {
    this.caches = caches;
    this.signal = signal;
  }

  /** Holds those behind a stage, until the function that it gives is called. */
  hold(last: Stage): () => void {
    const { caches, held } = this;
    for (const input of stagesBehind(last).flatMap((stage) => stage.inputs)) {
      if (input.kind !== "retained") continue;
      const { id, scope } = input.retention;
      if (scope === "context") held.push(id);
      this.retained.set(id, scope === "context" ? caches.hold(id) : (this.retained.get(id) ?? new Retained(id)));
    }
    return () => {
      for (const id of held.splice(0)) caches.release(id);
      this.recovered.clear();
      for (const retained of this.retained.values()) retained.forgetSpilled();
    };
  }

  /** The tasks, once the cached partitions that they have lost are computed again. */
  async withLiveCaches(runner: StageRunner, stage: Stage, tasks: readonly Task[]): Promise<Task[]> {
    const copies: Task[] = [];
    for (const { inputs } of tasks) {
      const reads = [...inputs.reads];
      for (const [r, read] of reads.entries()) {
        const input = stage.inputs[read.input];
        if (input.kind !== "retained") continue;
        await this.fill(runner, input, [read.partition]);
        reads[r] = { ...read, splits: this.splitsOf(input, read.partition) };
      }
      copies.push({ inputs: { ...inputs, reads } });
    }
    return copies;
  }

  /** Computes those of the partitions that are not there yet. */
  fill(runner: StageRunner, input: RetainedInput, wanted: readonly number[]): Promise<void> {
    return runner.retrying(() => this.fillOnce(runner, input, wanted));
  }

  private fillOnce(runner: StageRunner, input: RetainedInput, wanted: readonly number[]): Promise<void> {
    const { retention } = input;
    const retained = this.retained.get(retention.id) as Retained;
    const stage = this.stageFor(input, retained);
    const isCache = retention.scope === "context";
    // A checkpoint comes to the calling thread, so that no worker's death can lose it.
    const cache = isCache && !retention.isCheckpoint ? retention.id : undefined;
    const compute = async (missing: readonly number[]): Promise<void> => {
      const exchanges = new ExchangeOutputs(runner.resources);
      try {
        const tasks = await runner.tasksFor(stage, missing, exchanges);
        const destination = { ...PASS_ON.destination, keptAs: isCache ? "A cached RDD" : undefined };
        const work = { ...runner.workFor(stage, exchanges, destination), cache };
        await runner.dispatcher.run(stage, work, tasks, (partition, result) => retained.add(partition, result));
        runner.giveBack(exchanges.slabs);
      } finally {
        exchanges.release();
      }
    };
    // A shuffle or a broadcast runs whole, and would run again for the partitions that were left.
    const isChunked = stage.inputs.every((input) => input.kind === "source" || input.kind === "retained");
    // Bounds from a sample need not come out the same twice, so partitions of two runs would not fit together.
    const isOfOneRun = () =>
      !isCache ||
      stagesBehind(stage).some(({ inputs }) =>
        inputs.some((input) => input.kind === "shuffle" && cutsBySample(input.partitioner)),
      );
    if (!isChunked && retained.isPartial(stage.numPartitions) && isOfOneRun()) retained.forget();
    return retained.fill(isChunked ? wanted : partitionsOf(stage), compute, this.signal);
  }

  /** The lineage behind partitions that were all there is looked at only once some are lost. */
  private stageFor(input: RetainedInput, retained: Retained): Stage {
    if (!input.recover || retained.hasAll(input.stage.numPartitions)) return input.stage;
    const known = this.recovered.get(input);
    if (known) return known;
    const stage = input.recover();
    this.recovered.set(input, stage);
    this.hold(stage);
    return stage;
  }

  splitsOf({ retention }: RetainedInput, partition: number): readonly Split[] {
    const splits = this.retained.get(retention.id)?.splitsOf(partition);
    if (!splits) throw lostPartitions();
    return splits;
  }
}
