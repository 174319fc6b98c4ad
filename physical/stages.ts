import type { Split } from "../core/source.ts";
import type { Operator } from "./operator.ts";
import type { Label, Partitioner, Rdd } from "./rdd.ts";

/** Operators that run in one pass over a partition. Its leaves read the stage's inputs. */
export type Pipeline =
  { readonly operator: Operator; readonly parents: readonly Pipeline[] } | { readonly input: number };

export type StageInput =
  | { readonly kind: "source"; readonly partitions: readonly (readonly Split[])[] }
  | { readonly kind: "shuffle"; readonly stage: Stage; readonly partitioner: Partitioner }
  | { readonly kind: "broadcast"; readonly stage: Stage };

/** The work between two exchanges of rows: one task per partition. */
export interface Stage {
  readonly number: number;
  readonly numPartitions: number;
  readonly pipeline: Pipeline;
  readonly inputs: readonly StageInput[];
  /** The RDDs in the pipeline, parents first, each with the exchanges that it reads. */
  readonly steps: readonly { readonly label: Label; readonly reads: readonly StageInput[] }[];
}

/** Cuts a lineage at every shuffle and broadcast. Stages come in the order they run; the last gives the result. */
export function cutIntoStages(result: Rdd): Stage[] {
  const stages: Stage[] = [];

  function stageOf(last: Rdd): Stage {
    const inputs: StageInput[] = [];
    const steps: Stage["steps"][number][] = [];
    const pipelineOf = ({ operator, dependencies, label }: Rdd): Pipeline => {
      const reads: StageInput[] = [];
      const parents = dependencies.map((dependency): Pipeline => {
        if (dependency.kind === "oneToOne") return pipelineOf(dependency.rdd);
        const stage = stageOf(dependency.rdd);
        const input: StageInput =
          dependency.kind === "shuffle"
            ? { kind: "shuffle", stage, partitioner: dependency.partitioner }
            : { kind: "broadcast", stage };
        reads.push(input);
        return { input: inputs.push(input) - 1 };
      });
      steps.push({ label, reads });
      return operator.kind === "source" ? { input: inputs.push(operator) - 1 } : { operator, parents };
    };
    const pipeline = pipelineOf(last);
    const stage = { number: stages.length + 1, numPartitions: last.numPartitions, pipeline, inputs, steps };
    stages.push(stage);
    return stage;
  }

  stageOf(result);
  return stages;
}

export function describeStages(stages: readonly Stage[]): string[] {
  const describeInput = (input: StageInput): string[] => {
    if (input.kind === "source") return [];
    return [
      `← ${input.kind === "shuffle" ? `${input.partitioner.kind} shuffle` : "broadcast"} of stage ${input.stage.number}`,
    ];
  };
  return stages.flatMap(({ number, numPartitions, steps }) => [
    `Stage ${number}, ${numPartitions} ${numPartitions === 1 ? "partition" : "partitions"}`,
    ...steps.map(
      ({ label, reads }) =>
        `  ${[label.name, label.detail(), ...reads.flatMap(describeInput)].filter(Boolean).join(" ")}`,
    ),
  ]);
}
