import type { Dependency, Label, Partitioner, Rdd, Retention, Source } from "./rdd.ts";

/** Operators that run in one pass over a partition. Its leaves read the stage's inputs. */
export type Pipeline = PipelineStep | { readonly input: number; readonly step?: number };

export interface PipelineStep {
  readonly operator: Exclude<Rdd["operator"], Source>;
  readonly parents: readonly Pipeline[];
  /** Its position in the stage's `steps`. */
  readonly step: number;
}

/** Rows that another stage computes. */
export type Exchange =
  | { readonly kind: "shuffle"; readonly stage: Stage; readonly partitioner: Partitioner }
  | { readonly kind: "broadcast"; readonly stage: Stage }
  | { readonly kind: "retained"; readonly stage: Stage; readonly retention: Retention };

export type StageInput = Source | Exchange;

/** The work between two exchanges of rows: one task per partition. */
export interface Stage {
  readonly number: number;
  readonly numPartitions: number;
  readonly pipeline: Pipeline;
  readonly inputs: readonly StageInput[];
  /** The RDDs in the pipeline, parents first, each with the exchanges that it reads. */
  readonly steps: readonly { readonly label: Label; readonly reads: readonly Exchange[] }[];
}

const READ_RETAINED: Label = { name: "scan", detail: () => "" };

/**
 * Cuts a lineage at every shuffle and broadcast, and after every RDD that is retained.
 * A stage comes after those that it reads; the last gives the result.
 */
export function cutIntoStages(result: Rdd): Stage[] {
  const stages: Stage[] = [];
  const retained = new Map<Rdd, Exchange>();

  function retainedInput(rdd: Rdd): Exchange | undefined {
    const { retention } = rdd;
    if (retention && !retained.has(rdd)) retained.set(rdd, { kind: "retained", stage: stageOf(rdd), retention });
    return retained.get(rdd);
  }

  /** A stage that gives an RDD's rows, whether it computes them or finds them retained. */
  function stageGiving(rdd: Rdd): Stage {
    const input = retainedInput(rdd);
    if (!input) return stageOf(rdd);
    return addStage(rdd, { input: 0, step: 0 }, [input], [{ label: READ_RETAINED, reads: [input] }]);
  }

  function exchangeFor(dependency: Dependency): Exchange | undefined {
    if (dependency.kind === "shuffle")
      return { kind: "shuffle", stage: stageGiving(dependency.rdd), partitioner: dependency.partitioner };
    if (dependency.kind === "broadcast") return { kind: "broadcast", stage: stageGiving(dependency.rdd) };
    return retainedInput(dependency.rdd);
  }

  function stageOf(last: Rdd): Stage {
    const inputs: StageInput[] = [];
    const steps: Stage["steps"][number][] = [];
    const pipelineOf = ({ operator, dependencies, label }: Rdd): Pipeline => {
      const reads: Exchange[] = [];
      const parents = dependencies.map((dependency): Pipeline => {
        const exchange = exchangeFor(dependency);
        if (!exchange) return pipelineOf(dependency.rdd);
        reads.push(exchange);
        return { input: inputs.push(exchange) - 1 };
      });
      const step = steps.push({ label, reads }) - 1;
      return operator.kind === "source" ? { input: inputs.push(operator) - 1, step } : { operator, parents, step };
    };
    return addStage(last, pipelineOf(last), inputs, steps);
  }

  function addStage({ numPartitions }: Rdd, pipeline: Pipeline, inputs: StageInput[], steps: Stage["steps"]): Stage {
    const stage = { number: stages.length + 1, numPartitions, pipeline, inputs, steps };
    stages.push(stage);
    return stage;
  }

  stageGiving(result);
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
  return operator.kind === "concat"
    ? operator.partitions[partition].flatMap((piece) => readsOf(parents[piece.parent], piece.partition))
    : parents.flatMap((parent) => readsOf(parent, partition));
}
