import { BIGINT, VARCHAR } from "../core/types.ts";
import type { BoundStatement } from "../parser/index.ts";
import type { Plan } from "../parser/plan.ts";
import { allNodes } from "../parser/tree.ts";
import { MemoryTable } from "../runtime/memory-table.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import { totalRows } from "../runtime/vector/vector.ts";
import type { Engine } from "./engine.ts";
import type { Answer } from "./result.ts";

export const NO_ANSWER: Answer = { kind: "command", schema: [], batches: [] };

/** A statement changes the catalog only once all of its rows are computed, so a failure changes nothing. */
export async function execute(engine: Engine, statement: BoundStatement, signal: AbortSignal): Promise<Answer> {
  const { catalog } = engine;
  signal.throwIfAborted();
  const writtenOnSpark = await engine.spark?.write(statement, signal);
  if (writtenOnSpark !== undefined) return rowCount(writtenOnSpark);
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
    case "createTable": {
      const admitted = () => catalog.admits(statement.name, "table", statement.onConflict);
      const batches = admitted() && statement.plan ? await engine.collect(statement.plan, signal) : [];
      const chunks = await catalog.chunked(batches, signal);
      // Another statement may have taken the name meanwhile.
      if (admitted()) catalog.set(statement.name, new MemoryTable(statement.schema, chunks));
      return statement.plan ? rowCount(totalRows(batches)) : NO_ANSWER;
    }
    case "createView":
      if (catalog.admits(statement.name, "view", statement.onConflict)) catalog.set(statement.name, statement.view);
      return NO_ANSWER;
    case "insert": {
      const batches = await catalog.chunked(await engine.collect(statement.plan, signal), signal);
      catalog.append(statement.name, statement.plan.columns, batches);
      return rowCount(totalRows(batches));
    }
    case "drop":
      catalog.drop(statement.name, statement.what, statement.ifExists);
      return NO_ANSWER;
    case "copy": {
      const { plan, path, options } = statement;
      const { writeFile } = await import("../io/write/file.ts");
      return rowCount(
        await writeFile(path, plan.columns, engine.stream(plan, signal), options, engine.settings.fileAccess),
      );
    }
  }
}

export function warningsOf(plan: Plan): string[] {
  return [...new Set([...allNodes(plan)].flatMap((node) => (node.kind === "scan" && node.source.warnings) || []))];
}

function rowCount(rows: number): Answer {
  return {
    kind: "command",
    schema: [{ name: "Count", type: BIGINT }],
    batches: [{ length: 1, columns: [vectorOf(BIGINT, [rows])] }],
  };
}
