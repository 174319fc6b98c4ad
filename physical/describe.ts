import { onOneLine } from "../core/names.ts";
import type { Stage, Step } from "./stages.ts";

/** What EXPLAIN ANALYZE adds to a line. Each gives nothing for what did not run. */
export interface Notes {
  onStage(stage: Stage): string | undefined;
  onStep(stage: Stage, step: number): string | undefined;
}

function describeRead(read: Step["reads"][number]): string {
  const from = `stage ${read.stage.number}`;
  switch (read.kind) {
    case "shuffle":
      return `← ${read.partitioner.kind} shuffle of ${from}`;
    case "broadcast":
      return `← broadcast of ${from}`;
    case "retained":
      return `← ${read.retention.scope === "job" ? "shared" : "cached"} ${from}`;
    case "earlier":
      return `← ${from}, which ran first to find the columns' types`;
  }
}

const withNote = (line: string, note: string | undefined): string => (note ? `${line}  (${note})` : line);

/** The lines that EXPLAIN and `toDebugString` show. */
export function describeStages(stages: readonly Stage[], notes?: Notes): string[] {
  return stages.flatMap((stage) => {
    const { number, numPartitions } = stage;
    const title = `Stage ${number}, ${numPartitions} ${numPartitions === 1 ? "partition" : "partitions"}`;
    const steps = stage.steps.map(({ label, reads }, step) => {
      const words = [label.name, label.detail(), ...reads.map(describeRead)].filter(Boolean);
      return withNote(`  ${onOneLine(words.join(" "))}`, notes?.onStep(stage, step));
    });
    return [withNote(title, notes?.onStage(stage)), ...steps];
  });
}
