import { BIGINT, VARCHAR } from "../core/types.ts";
import { redactUrls } from "../core/urls.ts";
import { allNodes } from "../logical/traversal.ts";
import type { BoundStatement } from "../parser/index.ts";
import { estimateRows } from "../planner/estimate.ts";
import type { FileEncoding } from "../runtime/shuffle/task-output.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import type { Engine } from "./engine.ts";
import type { Answer, StreamedAnswer } from "./result.ts";

export const NO_ANSWER: Answer = { kind: "command", schema: [], batches: [] };

/** A statement that is ready to run. One that writes a table is bound only when its turn comes. */
export type Runnable =
  | Extract<BoundStatement, { kind: "query" | "explain" | "copy" | "setTimeZone" }>
  | { readonly kind: "write"; run(): Promise<Answer> };

export async function execute(engine: Engine, statement: Runnable, signal: AbortSignal): Promise<Answer> {
  signal.throwIfAborted();
  if (statement.kind === "write") return statement.run();
  if (statement.kind === "setTimeZone") {
    engine.timeZone = statement.zone ?? engine.settings.timeZone;
    return NO_ANSWER;
  }
  const answer = await read(engine, statement, signal);
  return { ...answer, warnings: [...warningsIn(statement), ...(answer.warnings ?? [])] };
}

/** A query's rows are computed as they are read. Any other statement runs at once. */
export async function executeLazily(engine: Engine, statement: Runnable, signal: AbortSignal): Promise<StreamedAnswer> {
  if (statement.kind !== "query") return { warnings: [], ...(await execute(engine, statement, signal)) };
  const warnings = warningsIn(statement);
  return { kind: "rows", schema: statement.plan.columns, warnings, batches: engine.stream(statement.plan, signal) };
}

async function read(
  engine: Engine,
  statement: Exclude<Runnable, { kind: "write" | "setTimeZone" }>,
  signal: AbortSignal,
): Promise<Answer> {
  switch (statement.kind) {
    case "query":
      return { kind: "rows", schema: statement.plan.columns, batches: await engine.collect(statement.plan, signal) };
    case "explain": {
      const text = await engine[statement.analyze ? "analyze" : "explain"](statement.plan, signal);
      return {
        kind: "explain",
        schema: [{ name: "plan", type: VARCHAR }],
        batches: [{ length: 1, columns: [vectorOf(VARCHAR, [text])] }],
      };
    }
    case "copy": {
      const warnings = new Set<string>();
      const rows = await copy(engine, statement, signal, () => warnings.add(GUARDED));
      return { ...rowCount(rows), warnings: [...warnings] };
    }
  }
}

const GUARDED =
  "The formula guard put ' before text that a spreadsheet would run. For exact values, add (FORMULA_GUARD false)";

async function copy(
  engine: Engine,
  statement: Extract<Runnable, { kind: "copy" }>,
  signal: AbortSignal,
  onGuarded: () => void,
): Promise<number> {
  const { plan, path, options } = statement;
  const { fileAccess } = engine.settings;
  if (options.has("partition_by")) {
    const { writePartitioned } = await import("../io/files/write-partitioned.ts");
    return writePartitioned(
      path,
      plan.columns,
      engine.stream(plan, signal),
      options,
      engine.settings,
      signal,
      onGuarded,
    );
  }
  if (engine.cluster) {
    const schema = plan.columns.map(({ name, type }) => ({ name, type }));
    const lastStage = () => engine.lastStage(plan, signal);
    const request = { path, options, fileAccess, schema, estimatedRows: estimateRows(plan), lastStage };
    const progress = engine.progressFor(signal);
    const rows = await engine.cluster.copy(request, signal, { progress });
    if (rows !== undefined) {
      progress?.finish();
      return rows;
    }
  }
  const { writeFile } = await import("../io/files/write-file.ts");
  const { encodeInTasks } = await import("./copy.ts");
  const inTasks = (encoding: FileEncoding) => encodeInTasks(engine, plan, encoding, signal);
  return writeFile(path, plan.columns, engine.stream(plan, signal), options, fileAccess, inTasks, onGuarded);
}

export function warningsIn(statement: BoundStatement): string[] {
  const nodes = "plan" in statement && statement.plan ? [...allNodes(statement.plan)] : [];
  return [...new Set(nodes.flatMap((node) => (node.kind === "scan" && node.source.warnings) || []))].map((warning) =>
    redactUrls(warning),
  );
}

export function rowCount(rows: number): Answer {
  return {
    kind: "command",
    schema: [{ name: "Count", type: BIGINT }],
    batches: [{ length: 1, columns: [vectorOf(BIGINT, [rows])] }],
  };
}
