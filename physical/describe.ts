import type { Exchange, Stage } from "./stages.ts";

function describeExchange(exchange: Exchange): string {
  const from = `stage ${exchange.stage.number}`;
  switch (exchange.kind) {
    case "shuffle":
      return `← ${exchange.partitioner.kind} shuffle of ${from}`;
    case "broadcast":
      return `← broadcast of ${from}`;
    case "retained":
      return `← ${exchange.retention.scope === "job" ? "shared" : "cached"} ${from}`;
  }
}

/** The lines that EXPLAIN and `toDebugString` show. */
export function describeStages(stages: readonly Stage[]): string[] {
  return stages.flatMap(({ number, numPartitions, steps }) => [
    `Stage ${number}, ${numPartitions} ${numPartitions === 1 ? "partition" : "partitions"}`,
    ...steps.map(
      ({ label, reads }) =>
        `  ${[label.name, label.detail(), ...reads.map(describeExchange)].filter(Boolean).join(" ")}`,
    ),
  ]);
}
