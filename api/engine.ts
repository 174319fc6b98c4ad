import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { blame } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { BIGINT, VARCHAR } from "../core/types.ts";
import { looksLikeFile, openFile } from "../io/files/open.ts";
import { readSplit } from "../io/files/read-split.ts";
import { type BoundStatement, bindStatement, type ParsedStatement } from "../parser/index.ts";
import type { Plan } from "../parser/plan.ts";
import { cutIntoStages, describeStages, type Stage } from "../physical/stages.ts";
import { describePlan } from "../planner/describe.ts";
import { lowerToLineage } from "../planner/lower/lower.ts";
import { optimize } from "../planner/optimize.ts";
import { inputsOf } from "../planner/tree.ts";
import { builtinFunctions } from "../runtime/functions/registry.ts";
import { WorkerPool } from "../runtime/scheduler/pool.ts";
import { type Executors, Job } from "../runtime/scheduler/scheduler.ts";
import { HAS_SHARED_MEMORY } from "../runtime/vector/memory.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import { Catalog, type Relation } from "./catalog.ts";
import type { Settings } from "./options.ts";
import type { Answer } from "./result.ts";

const MIN_WORKER_ROWS = 50_000;

export const NO_ANSWER: Answer = { kind: "command", schema: [], batches: [] };

/** Takes one parsed statement through binding, planning and execution. */
export class Engine {
  readonly catalog: Catalog;
  readonly usesWorkers: boolean;
  private readonly settings: Settings;
  private readonly executors: Executors;

  constructor(settings: Settings) {
    this.settings = settings;
    this.usesWorkers = settings.threads > 1 && HAS_SHARED_MEMORY;
    this.catalog = new Catalog(this.usesWorkers);
    const pool = this.usesWorkers
      ? new WorkerPool(settings.threads, new URL("./worker.js", import.meta.url))
      : undefined;
    this.executors = { readSplit, pool, minWorkerRows: settings.partitions ? 0 : MIN_WORKER_ROWS };
  }

  /** Opens the files that a statement reads, also through views, and resolves its names and types. */
  async bind(
    statement: ParsedStatement,
    parameters: ReadonlyMap<string, Literal>,
    directory = ".",
  ): Promise<BoundStatement> {
    const relations = new Map<string, Relation | undefined>();
    const keyOf = (name: string, reader?: string) => `${reader}:${name}`;
    const pending = [...statement.tables];
    for (const { name, reader, at } of pending) {
      if (relations.has(keyOf(name, reader))) continue;
      let relation = reader ? undefined : this.catalog.get(name);
      if (!relation && (reader || looksLikeFile(name))) {
        const path =
          existsSync(name) || !existsSync(resolve(directory, name)) ? resolve(name) : resolve(directory, name);
        relation = await openFile(path, { format: reader, shared: this.usesWorkers }).catch((error) =>
          Promise.reject(blame(error, at)),
        );
      }
      relations.set(keyOf(name, reader), relation);
      if (relation && "kind" in relation) pending.push(...relation.tables.map((table) => ({ ...table, at })));
    }
    const lookup = (name: string, reader?: string) =>
      relations.get(keyOf(name, reader)) ?? (reader ? undefined : this.catalog.get(name));
    return bindStatement(statement, {
      functions: builtinFunctions,
      parameters,
      lookup,
      tableNames: this.catalog.names,
    });
  }

  /** A statement changes the catalog only once all of its rows are computed, so a failure changes nothing. */
  async execute(statement: BoundStatement, signal: AbortSignal): Promise<Answer> {
    signal.throwIfAborted();
    switch (statement.kind) {
      case "query":
        return { kind: "rows", schema: statement.plan.columns, batches: await this.collect(statement.plan, signal) };
      case "explain":
        return {
          kind: "explain",
          schema: [{ name: "plan", type: VARCHAR }],
          batches: [{ length: 1, columns: [vectorOf(VARCHAR, [this.explain(statement.plan)])] }],
        };
      case "createTable": {
        const admitted = () => this.catalog.admits(statement.name, "table", statement.onConflict);
        const batches = admitted() && statement.plan ? await this.collect(statement.plan, signal) : [];
        // Another statement may have taken the name meanwhile.
        if (admitted()) this.catalog.store(statement.name, statement.schema, batches);
        return statement.plan ? rowCount(batches) : NO_ANSWER;
      }
      case "createView":
        if (this.catalog.admits(statement.name, "view", statement.onConflict))
          this.catalog.set(statement.name, statement.view);
        return NO_ANSWER;
      case "insert": {
        const batches = await this.collect(statement.plan, signal);
        this.catalog.append(statement.name, statement.plan.columns, batches);
        return rowCount(batches);
      }
      case "drop":
        this.catalog.drop(statement.name, statement.what, statement.ifExists);
        return NO_ANSWER;
    }
  }

  stream(plan: Plan, signal: AbortSignal): AsyncIterable<Batch> {
    return new Job(this.executors, signal).stream(this.lastStage(plan));
  }

  async close(): Promise<void> {
    await this.executors.pool?.close();
  }

  private collect(plan: Plan, signal: AbortSignal): Promise<Batch[]> {
    return new Job(this.executors, signal).collect(this.lastStage(plan));
  }

  private compile(plan: Plan): { optimized: Plan; stages: Stage[] } {
    const optimized = optimize(plan, builtinFunctions);
    return { optimized, stages: cutIntoStages(lowerToLineage(optimized, this.settings)) };
  }

  private lastStage(plan: Plan): Stage {
    return this.compile(plan).stages.at(-1) as Stage;
  }

  private explain(plan: Plan): string {
    const { optimized, stages } = this.compile(plan);
    const indented = (lines: string[]) => lines.map((line) => `  ${line}`);
    return [
      "Logical plan",
      ...indented(describePlan(optimized)),
      "",
      "Lineage",
      ...indented(describeStages(stages)),
    ].join("\n");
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
