import { fuseHashJoins, type UnfusedPipeline } from "./fusion.ts";
import type { Pipeline } from "./pipeline.ts";
import type { RddDependency, RddLabel, RddNode, Retention, Shuffle, Source } from "./rdd.ts";
import { type Recursion, recurse, trampoline } from "./trampoline.ts";

/** Rows that another stage computes. */
export type Exchange =
  | (Omit<Shuffle, "rdd"> & { readonly stage: Stage })
  | { readonly kind: "broadcast"; readonly stage: Stage }
  | {
      readonly kind: "retained";
      readonly stage: Stage;
      readonly retention: Retention;
      /** Set where `stage` only stands for the partitions: it gives the stage that computes them. */
      readonly recover?: () => Stage;
    };

/** A stage that ran before the job, and whose rows a source now holds. */
interface EarlierStage {
  readonly kind: "earlier";
  readonly stage: Stage;
}

export type StageInput = Source | Exchange;

/** The work between two exchanges of rows: one task per partition. */
export interface Stage {
  readonly number: number;
  readonly numPartitions: number;
  readonly pipeline: Pipeline;
  readonly inputs: readonly StageInput[];
  /** The RDDs in the pipeline, parents first, each with the exchanges that it reads. */
  readonly steps: readonly Step[];
  /** Whether JavaScript values, which are costly to copy to another thread, pass through it. */
  readonly holdsItems: boolean;
}

export interface Step {
  readonly label: RddLabel;
  readonly reads: readonly (Exchange | EarlierStage)[];
}

const READ_RETAINED: RddLabel = { name: "scan", detail: () => "" };

/**
 * Cuts a lineage at every shuffle and broadcast, and after every RDD that is retained.
 * A stage comes after those that it reads; the last gives the result.
 */
export function cutIntoStages(result: RddNode): Stage[] {
  const stages: Stage[] = [];
  const retained = new Map<RddNode, Exchange>();

  function* retainedInput(rdd: RddNode): Recursion<Exchange | undefined> {
    const { retention, recover } = rdd;
    if (retention && !retained.has(rdd)) {
      const stage = yield* stageOf(rdd);
      retained.set(rdd, { kind: "retained", stage, retention, recover: recover && (() => lastStageOf(recover())) });
    }
    return retained.get(rdd);
  }

  /** A stage that gives an RDD's rows, whether it computes them or finds them retained. */
  function* stageGiving(rdd: RddNode): Recursion<Stage> {
    const input = yield* retainedInput(rdd);
    if (!input) return yield* stageOf(rdd);
    const steps = [{ label: READ_RETAINED, reads: [input] }];
    return addStage(rdd, {
      pipeline: { input: 0, step: 0 },
      inputs: [input],
      steps,
      holdsItems: rdd.holdsItems === true,
    });
  }

  function* exchangeFor(dependency: RddDependency): Recursion<Exchange | undefined> {
    if (dependency.kind === "shuffle") {
      const { rdd, ...shuffle } = dependency;
      return { ...shuffle, stage: yield* stageGiving(rdd) };
    }
    if (dependency.kind === "broadcast") return { kind: "broadcast", stage: yield* stageGiving(dependency.rdd) };
    return yield* retainedInput(dependency.rdd);
  }

  function* stageOf(last: RddNode): Recursion<Stage> {
    const inputs: StageInput[] = [];
    const steps: Step[] = [];
    let holdsItems = false;
    function* pipelineOf(rdd: RddNode): Recursion<UnfusedPipeline> {
      const { operator, dependencies, label } = rdd;
      holdsItems ||= rdd.holdsItems === true || operator.kind === "items";
      const reads: (Exchange | EarlierStage)[] = [];
      if (operator.kind === "source") {
        for (const parent of dependencies) reads.push({ kind: "earlier", stage: yield* stageGiving(parent.rdd) });
        return { input: inputs.push(operator) - 1, step: steps.push({ label, reads }) - 1 };
      }
      const parents: UnfusedPipeline[] = [];
      for (const dependency of dependencies) {
        const exchange = yield* exchangeFor(dependency);
        if (exchange) reads.push(exchange);
        parents.push(exchange ? { input: inputs.push(exchange) - 1 } : yield* recurse(pipelineOf(dependency.rdd)));
      }
      return { operator, parents, step: steps.push({ label, reads }) - 1 };
    }
    const pipeline = fuseHashJoins(yield* recurse(pipelineOf(last)));
    return addStage(last, { pipeline, inputs, steps, holdsItems });
  }

  function addStage({ numPartitions }: RddNode, work: Omit<Stage, "number" | "numPartitions">): Stage {
    const stage = { number: stages.length + 1, numPartitions, ...work };
    stages.push(stage);
    return stage;
  }

  trampoline(stageGiving(result));
  return stages;
}

/** One partition of one of a stage's inputs. */
export interface Read {
  readonly input: number;
  readonly partition: number;
}

/** What the task for a partition reads. */
export function readsOf(pipeline: Pipeline, partition: number): Read[] {
  if ("input" in pipeline) return [{ input: pipeline.input, partition }];
  const { operator, parents } = pipeline;
  if (operator.kind === "recursiveUnion") return [...readsOf(parents[0], partition), ...readsOf(parents[1], 0)];
  return operator.kind === "concat"
    ? operator.partitions[partition].flatMap((piece) => readsOf(parents[piece.parent], piece.partition))
    : parents.flatMap((parent) => readsOf(parent, partition));
}

/** A stage and all that it may have to run, each once. */
export function stagesBehind(last: Stage): Stage[] {
  const stages = new Set([last]);
  for (const { inputs } of stages) for (const input of inputs) if (input.kind !== "source") stages.add(input.stage);
  return [...stages];
}

/** The stage that gives an RDD's rows. */
export const lastStageOf = (rdd: RddNode): Stage => cutIntoStages(rdd).at(-1) as Stage;
