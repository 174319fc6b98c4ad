import { blame } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { BIGINT, VARCHAR } from "../core/types.ts";
import { type BoundStatement, bindStatement, type ParsedStatement } from "../parser/index.ts";
import type { Plan } from "../parser/plan.ts";
import { inputsOf } from "../planner/tree.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import type { Relation } from "./catalog.ts";
import type { Engine } from "./engine.ts";
import { looksLikeFile, openReference } from "./files.ts";
import type { Answer } from "./result.ts";

export const NO_ANSWER: Answer = { kind: "command", schema: [], batches: [] };

/** Opens the files that a statement reads, also through views, and resolves its names and types. */
export async function bind(
  engine: Engine,
  statement: ParsedStatement,
  parameters: ReadonlyMap<string, Literal>,
  directory = ".",
): Promise<BoundStatement> {
  const relations = new Map<string, Relation | undefined>();
  const keyOf = (name: string, reader?: string) => `${reader}:${name}`;
  const pending = [...statement.tables];
  for (const { name, reader, at } of pending) {
    if (relations.has(keyOf(name, reader))) continue;
    let relation = reader ? undefined : engine.catalog.get(name);
    if (!relation && (reader || looksLikeFile(name))) {
      relation = await openReference(
        { paths: [name], format: reader, options: new Map() },
        directory,
        engine.usesWorkers,
      ).catch((error) => Promise.reject(blame(error, at)));
    }
    relations.set(keyOf(name, reader), relation);
    if (relation && "kind" in relation) pending.push(...relation.tables.map((table) => ({ ...table, at })));
  }
  const lookup = (name: string, reader?: string) =>
    relations.get(keyOf(name, reader)) ?? (reader ? undefined : engine.catalog.get(name));
  return bindStatement(statement, {
    functions: engine.functions,
    parameters,
    lookup,
    tableNames: engine.catalog.names,
  });
}

/** A statement changes the catalog only once all of its rows are computed, so a failure changes nothing. */
export async function execute(engine: Engine, statement: BoundStatement, signal: AbortSignal): Promise<Answer> {
  signal.throwIfAborted();
  switch (statement.kind) {
    case "query":
      return { kind: "rows", schema: statement.plan.columns, batches: await engine.collect(statement.plan, signal) };
    case "explain":
      return {
        kind: "explain",
        schema: [{ name: "plan", type: VARCHAR }],
        batches: [{ length: 1, columns: [vectorOf(VARCHAR, [engine.explain(statement.plan)])] }],
      };
    case "createTable": {
      const admitted = () => engine.catalog.admits(statement.name, "table", statement.onConflict);
      const batches = admitted() && statement.plan ? await engine.collect(statement.plan, signal) : [];
      // Another statement may have taken the name meanwhile.
      if (admitted()) engine.catalog.store(statement.name, statement.schema, batches);
      return statement.plan ? rowCount(batches) : NO_ANSWER;
    }
    case "createView":
      if (engine.catalog.admits(statement.name, "view", statement.onConflict))
        engine.catalog.set(statement.name, statement.view);
      return NO_ANSWER;
    case "insert": {
      const batches = await engine.collect(statement.plan, signal);
      engine.catalog.append(statement.name, statement.plan.columns, batches);
      return rowCount(batches);
    }
    case "drop":
      engine.catalog.drop(statement.name, statement.what, statement.ifExists);
      return NO_ANSWER;
  }
}

export function warningsOf(plan: Plan): string[] {
  return [...new Set(plan.kind === "scan" ? plan.source.warnings : inputsOf(plan).flatMap(warningsOf))];
}

function rowCount(batches: readonly Batch[]): Answer {
  return {
    kind: "command",
    schema: [{ name: "Count", type: BIGINT }],
    batches: [{ length: 1, columns: [vectorOf(BIGINT, [totalRows(batches)])] }],
  };
}
