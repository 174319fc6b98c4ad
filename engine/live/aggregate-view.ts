/**
 * Keeps one GROUP BY current. Changed rows go through the delta plan of their scan. Inserted ones are then merged into
 * their groups. Deleted ones are subtracted where that is exact, and otherwise their groups are computed again.
 *
 * The scans move to their new tables one after another, so a pair of new rows is joined once: by the later scan.
 */
import { PairqlError } from "../../core/errors.ts";
import { type AggregateCall, type Column, columnsIn, type Expr, literal, mapAggregate } from "../../core/expr.ts";
import type { TableSource } from "../../core/source.ts";
import { INTEGER, sameType } from "../../core/types.ts";
import { alike, columnFor, join, project } from "../../logical/builder.ts";
import type { AggregateNode, Plan, ScanNode } from "../../logical/plan.ts";
import { exprsOf } from "../../logical/traversal.ts";
import { functionsIn } from "../../physical/functions.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { derive, oneToOne, type RddNode } from "../../physical/rdd.ts";
import { lastStageOf } from "../../physical/stages.ts";
import { MANY_ROWS, scannedRows } from "../../planner/estimate.ts";
import { keyBy, positional } from "../../planner/lower/layout.ts";
import { lowerToLineage } from "../../planner/lower/lower.ts";
import { optimize } from "../../planner/optimize.ts";
import { scaled } from "../../platform/stress.ts";
import { loadFamiliesOf } from "../../runtime/functions/families.ts";
import { copyOf } from "../../runtime/functions/user/cloning.ts";
import { linkFunctions } from "../../runtime/functions/user/link.ts";
import { loadModules } from "../../runtime/functions/user/references.ts";
import type { Reservation } from "../../runtime/memory/reservation.ts";
import { chunkBytes } from "../../runtime/memory/size-estimate.ts";
import { foldOf } from "../../runtime/operators/combine-by-key/compile-aggregate.ts";
import type { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { diffTables, mayShareRows } from "../../runtime/storage/table-diff.ts";
import { type Batch, totalRows } from "../../runtime/vector/vector.ts";
import { DeltaPipeline } from "./delta-pipeline.ts";
import { deltaPlan, keepsOrderOf, linearScans } from "./delta-plan.ts";
import { GroupStates } from "./group-states.ts";
import type { LiveContext } from "./live-context.ts";
import { BatchSource, cursorsIn, pinned, scanOf, type TableCursor } from "./sources.ts";
import type { KeptAggregates } from "./subtraction.ts";

/** A larger change gains more from the threads than from the kept build sides. */
const MAX_PIPELINED_ROWS = scaled(2 ** 18);
/** A larger table is hashed only for the changes of one that is larger still. Otherwise it is scanned past the change. */
const MAX_BUILD_ROWS = scaled(2 ** 20);
/** What the planner is told of a change, so that it is the probe side of every join. */
const PROBE_ROWS = 2 ** 50;

/** A scan whose changes can be merged. */
interface Input {
  readonly scan: ScanNode;
  readonly cursor: TableCursor;
  /** What its rows are joined with, and the versions of those tables at its last change. */
  readonly others: readonly TableCursor[];
  versions: readonly MemoryTable[] | undefined;
  /** Over those versions. */
  pipeline: Promise<DeltaPipeline | undefined> | undefined;
  readonly reservation: Reservation;
}

export class AggregateView {
  /** The groups as they were last finished. */
  groups: readonly Batch[] = [];
  private readonly inputs: readonly Input[];
  /** The columns of the input that the aggregates read. */
  private readonly values: readonly Column[];
  /** It reads the keys, and then the values. */
  private readonly operator: CombineOperator;
  private readonly reservation: Reservation;
  private states!: GroupStates;

  constructor(
    private readonly node: AggregateNode,
    private readonly kept: KeptAggregates,
    private readonly context: LiveContext,
  ) {
    const reserve = () => context.memory.reserve("A live query", "stored");
    this.reservation = reserve();
    this.inputs = linearScans(node.input).map((scan) => {
      const cursor = scan.source as TableCursor;
      const others = cursorsIn(deltaPlan(node.input, scan, cursor.table));
      return { scan, cursor, others, versions: undefined, pipeline: undefined, reservation: reserve() };
    });
    this.values = columnsIn(exprsOf({ ...node, keys: [], aggregates: kept.calls }));
    const placed = positional([...node.keys.map((key) => columnFor(key)), ...this.values]);
    const aggregates = kept.calls.map((call) => finishingCopies(mapAggregate(call, placed)));
    this.operator = { kind: "combine", phase: "partial", keyCount: node.keys.length, aggregates };
  }

  /** Computes all groups, and the build sides for the largest table's changes. */
  async load(): Promise<void> {
    const { operator, context, inputs } = this;
    const { builtins, modules, sqlFunctions } = functionsIn({ operator, parents: [], step: 0 });
    await Promise.all([loadFamiliesOf(builtins), loadModules(modules)]);
    linkFunctions(sqlFunctions, context.engine.executors.values);
    await this.recomputeAll();
    await this.finish();
    const largest = inputs.reduce((most, input) => (input.cursor.rowCount > most.cursor.rowCount ? input : most));
    for (const input of inputs) input.versions = input.others.map(({ table }) => table);
    for await (const _ of (await this.pipelineFor(largest))?.run([]) ?? []);
  }

  /** Moves the cursors to these tables. False, with the state spoilt, if a change cannot be merged. */
  async update(tables: ReadonlyMap<TableCursor, MemoryTable>): Promise<boolean> {
    const { kept, node, context } = this;
    const changed = this.inputs.filter(({ cursor }) => tables.has(cursor));
    if (changed.length === 0) return true;
    const isOrdered = kept.calls.some(dependsOnOrder);
    const stale = new Set<number>();
    const invalidate = async (batch: Batch) => {
      for (const group of await context.pace(this.states.groupsOf(batch))) stale.add(group);
    };
    for (const input of changed) {
      const table = tables.get(input.cursor) as MemoryTable;
      if (isMostlyGone(input.cursor.table, table) && scannedRows(pinned(node.input)) > MANY_ROWS) return false;
      const changes = await context.pace(diffTables(input.cursor.table, table));
      if (!changes) return false;
      const { inserted, deleted } = changes;
      input.cursor.table = table;
      if (kept.subtracts)
        await this.propagate(input, deleted, (batch, holdsStates) => this.add(batch, holdsStates, true));
      else await this.propagate(input, deleted, invalidate, []);
      if (isOrdered && (changed.length > 1 || totalRows(deleted) > 0 || !keepsOrderOf(node.input, input.scan)))
        await this.propagate(input, inserted, invalidate, []);
      else await this.propagate(input, inserted, (batch, holdsStates) => this.add(batch, holdsStates));
    }
    for (const input of this.inputs) if (!hasSameOthers(input)) forgetBuildSides(input);
    if (2 * stale.size > this.states.groupCount) await this.recomputeAll();
    else if (stale.size > 0) await this.recompute(stale);
    else if (this.states.needsCompacting) this.states = await this.states.compacted();
    await this.finish();
    return true;
  }

  /** Gives `take` what changed rows come to below the aggregate: rows, or else the states of `aggregates`. */
  private async propagate(
    input: Input,
    rows: readonly Batch[],
    take: (batch: Batch, holdsStates: boolean) => Promise<void>,
    aggregates = this.operator.aggregates,
  ): Promise<void> {
    const count = totalRows(rows);
    if (count === 0) return;
    const pipeline = count <= MAX_PIPELINED_ROWS ? await this.pipelineFor(input) : undefined;
    if (pipeline) for await (const batch of pipeline.run(rows)) await take(batch, false);
    else {
      const plan = deltaPlan(this.node.input, input.scan, unindexed(input.cursor, count).set(rows));
      for (const batch of await this.combine(plan, aggregates)) await take(batch, true);
    }
  }

  /** Build sides are kept once their tables have stayed the same from one change to the next. */
  private async pipelineFor(input: Input): Promise<DeltaPipeline | undefined> {
    const { cursor, others } = input;
    if (!hasSameOthers(input)) {
      forgetBuildSides(input);
      input.versions = others.map(({ table }) => table);
    } else if (others.every(({ rowCount }) => rowCount <= Math.max(cursor.rowCount, MAX_BUILD_ROWS)))
      input.pipeline ??= this.compile(input);
    return input.pipeline;
  }

  private async compile({ scan, cursor, reservation }: Input): Promise<DeltaPipeline | undefined> {
    const { context } = this;
    const source = unindexed(cursor, PROBE_ROWS);
    const rdd = await this.pairs(deltaPlan(this.node.input, scan, source), async (plan) => {
      const optimized = await context.pace(optimize(plan, context.functions));
      return lowerToLineage(optimized, { threads: 1, partitions: 1 }, context.functions);
    });
    return DeltaPipeline.of(rdd, source, reservation, context);
  }

  private async recomputeAll(): Promise<void> {
    this.states = new GroupStates(this.operator, this.kept.subtracts, this.context.memory);
    this.groups = [];
    this.reservation.release();
    for (const batch of await this.combine(this.node.input)) await this.add(batch, true);
  }

  private async recompute(groups: ReadonlySet<number>): Promise<void> {
    const { input, keys } = this.node;
    const columns = keys.map((key) => columnFor(key));
    const wanted = new BatchSource(columns, groups.size);
    wanted.set([await this.context.pace(this.states.keysOf(Int32Array.from(groups)))]);
    this.states = await this.states.compacted(groups);
    const rows = join("semi", input, scanOf("changed groups", wanted, columns), alike(keys, columns));
    for (const batch of await this.combine(rows)) await this.add(batch, true);
  }

  /** The map side of the aggregation over these rows, as an ordinary job. */
  private async combine(rows: Plan, aggregates = this.operator.aggregates): Promise<Batch[]> {
    const { context } = this;
    const pairs = await this.pairs(rows, (plan) => context.pace(context.engine.lower(plan, context.functions)));
    const label = { name: "combineByKey", detail: () => "" } as const;
    const batches = await context.collect(
      lastStageOf(derive(label, { ...this.operator, aggregates }, oneToOne(pairs))),
    );
    return batches.filter(({ length }) => length > 0);
  }

  /** What the operator reads of these rows. */
  private async pairs(rows: Plan, lower: (plan: Plan) => Promise<RddNode>): Promise<RddNode> {
    const { keys } = this.node;
    const plan = project(pinned(rows), [...keys, ...this.values] as Expr[]);
    const { columns } = plan;
    return keyBy({ rdd: await lower(plan), layout: columns }, columns.slice(0, keys.length), columns.slice(keys.length))
      .rdd;
  }

  private async add(batch: Batch, holdsStates: boolean, isDeleted = false): Promise<void> {
    await this.context.pace(this.states.add(batch, holdsStates, isDeleted));
    this.reserve();
  }

  private async finish(): Promise<void> {
    this.groups = await this.states.finished();
    this.reserve();
  }

  private reserve(): void {
    const bytes = this.groups.reduce((sum, batch) => sum + chunkBytes(batch), this.states.bytes);
    if (this.reservation.hasRoom(bytes, 0)) return;
    throw new PairqlError("LIMIT", "Its groups do not fit in the memory budget");
  }
}

/** A source for some of a table's rows, with no estimates of the table's own. */
const unindexed = ({ schema }: TableSource, rows: number): BatchSource =>
  new BatchSource(
    schema.map((field) => ({ ...field, distinct: rows === PROBE_ROWS ? 1 : undefined })),
    rows,
  );

/** Starting over then costs less than taking the rows out. It tells without reading them. */
const isMostlyGone = (before: MemoryTable, after: MemoryTable): boolean =>
  2 * after.rowCount < before.rowCount || (before.rowCount > 0 && !mayShareRows(before, after));

const hasSameOthers = ({ others, versions }: Input): boolean => others.every(({ table }, i) => table === versions?.[i]);

function forgetBuildSides(input: Input): void {
  input.versions = input.pipeline = undefined;
  input.reservation.release();
}

/** An aggregate for which order matters reads the keys of an ORDER BY, if it is given one. */
function dependsOnOrder(call: AggregateCall): boolean {
  if (call.user || call.orderBy.length > 0) return call.orderBy.length === 0;
  const orderBy = [{ expr: literal(0, INTEGER), descending: false, nullsFirst: false }];
  return !sameType(foldOf(call).input.type, foldOf({ ...call, orderBy }).input.type);
}

/** A registered `finish` may change its combiner, which is needed again. A module's is handed a copy anyway. */
function finishingCopies(call: AggregateCall): AggregateCall {
  const last = call.user?.functions[3];
  if (!call.user || last?.kind !== "closure") return call;
  const closure = (combiner: never) => last.closure(copyOf(combiner));
  return { ...call, user: { ...call.user, functions: call.user.functions.with(3, { kind: "closure", closure }) } };
}
