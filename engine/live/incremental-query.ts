import type { TableSource } from "../../core/source.ts";
import { lastStageOf, type Stage } from "../../physical/stages.ts";
import { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { type Batch, totalRows } from "../../runtime/vector/vector.ts";
import { AggregateView } from "./aggregate-view.ts";
import type { IncrementalPlan } from "./incremental-plan.ts";
import type { LiveContext } from "./live-context.ts";
import { BatchSource, cursorsIn, mapSources, pinned, type TableCursor } from "./sources.ts";

/** The plan above the aggregations is made anew when their groups have multiplied by this much. */
const REPLANNING_GROWTH = 4;

/** A query's kept aggregations, and the stages that run over their groups. After an error it must be closed. */
export class IncrementalQuery {
  private readonly views: ReadonlyMap<TableSource, AggregateView>;
  private readonly cursors: readonly TableCursor[];
  private readonly cursorsAbove: readonly TableCursor[];
  private above: { readonly stage: Stage; readonly sources: ReadonlyMap<AggregateView, BatchSource> } | undefined;

  constructor(
    private readonly plan: IncrementalPlan,
    private readonly context: LiveContext,
  ) {
    const aggregations = [...plan.aggregations];
    this.views = new Map(
      aggregations.map(([groups, { node, kept }]) => [groups, new AggregateView(node, kept, context)]),
    );
    this.cursorsAbove = cursorsIn(plan.above);
    this.cursors = [...this.cursorsAbove, ...aggregations.flatMap(([, { node }]) => cursorsIn(node))];
  }

  async load(): Promise<Batch[]> {
    for (const view of this.views.values()) await view.load();
    return this.result();
  }

  /** The rows for the tables' next versions. Undefined, with the state spoilt, if the changes cannot be merged. */
  async update(versions: ReadonlyMap<TableSource, TableSource>): Promise<Batch[] | undefined> {
    const tables = new Map<TableCursor, MemoryTable>();
    for (const cursor of this.cursors) {
      const table = versions.get(cursor.table);
      if (!(table instanceof MemoryTable)) return undefined;
      if (table !== cursor.table) tables.set(cursor, table);
    }
    for (const { fixed } of this.plan.aggregations.values())
      if (fixed.some((cursor) => tables.has(cursor))) return undefined;
    for (const view of this.views.values()) if (!(await view.update(tables))) return undefined;
    for (const cursor of this.cursorsAbove) {
      if (tables.has(cursor)) this.above = undefined;
      cursor.table = tables.get(cursor) ?? cursor.table;
    }
    return this.result();
  }

  close(): void {
    this.context.close();
  }

  private async result(): Promise<Batch[]> {
    for (const [view, source] of this.above?.sources ?? [])
      if (totalRows(view.groups) > REPLANNING_GROWTH * source.rowCount) this.above = undefined;
    this.above ??= await this.compileAbove();
    for (const [view, source] of this.above.sources) source.set(view.groups);
    return this.context.collect(this.above.stage);
  }

  private async compileAbove(): Promise<NonNullable<IncrementalQuery["above"]>> {
    const { context, views } = this;
    const sources = new Map<AggregateView, BatchSource>();
    for (const [{ schema }, view] of views) sources.set(view, new BatchSource(schema, 1 + totalRows(view.groups)));
    const plan = mapSources(
      pinned(this.plan.above),
      (source) => sources.get(views.get(source) as AggregateView) ?? source,
    );
    return { stage: lastStageOf(await context.pace(context.engine.lower(plan, context.functions))), sources };
  }
}
