/** Makes a table's next version, for a statement that depends on its rows. An UPDATE deletes rows and appends them anew. */
import { NO_CONSTRAINTS } from "../core/constraints.ts";
import type { TableSource } from "../core/source.ts";
import { runYielding, STEP_ROWS, type Steps } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import type { BoundAlteration, BoundCheck, BoundWrite, PlanOver, Upsert } from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { appendRows } from "../runtime/storage/append-rows.ts";
import { keyColumns } from "../runtime/storage/keys.ts";
import { MemoryTable, ROW_ID } from "../runtime/storage/memory-table.ts";
import { deleteRows, idsByKey, rowsWithIds } from "../runtime/storage/row-ids.ts";
import type { Segment } from "../runtime/storage/segment.ts";
import type { StoredBatch, StoredColumn } from "../runtime/storage/stored-column.ts";
import { UniqueIndex } from "../runtime/storage/unique-index.ts";
import { withNewSerials } from "../runtime/storage/versioned-rows.ts";
import { memorySplit } from "../runtime/vector/chunk.ts";
import { concatBatchesInSteps } from "../runtime/vector/concat.ts";
import { liveRows } from "../runtime/vector/deleted-rows.ts";
import { narrowed } from "../runtime/vector/exact.ts";
import { gatherBatch, inBatches } from "../runtime/vector/gather.ts";
import { unpack } from "../runtime/vector/packed.ts";
import { rowRange } from "../runtime/vector/selection.ts";
import { type Batch, int32Vector, type NarrowVector, totalRows } from "../runtime/vector/vector.ts";
import { enforceChecks } from "./constraints.ts";
import type { Engine } from "./engine.ts";
import { fewRowsOf, rowsToStore } from "./few-rows.ts";
import type { Answer } from "./result.ts";
import { rowCount } from "./statements.ts";

/** What a statement does to the rows. */
interface Delta {
  /** Their ids. */
  readonly deleted: Int32Array;
  readonly inserted: readonly StoredBatch[];
}

const NO_IDS = new Int32Array(0);

/** One statement's work on one version of a table. */
export class Modification {
  private readonly yieldPoint;

  constructor(
    private readonly engine: Engine,
    private readonly table: MemoryTable,
    private readonly signal: AbortSignal,
  ) {
    this.yieldPoint = yieldPointFor(signal);
  }

  async apply(
    statement: BoundWrite | BoundAlteration,
  ): Promise<{ table: MemoryTable; answer?: Answer; declaresTypes?: boolean }> {
    if (statement.kind !== "alter") return this.write(statement);
    const { altered } = statement;
    if (!altered) return { table: this.table };
    return {
      table: await this.alter(altered),
      declaresTypes: "kind" in altered.rows || altered.constraints !== NO_CONSTRAINTS,
    };
  }

  private async write(statement: BoundWrite): Promise<{ table: MemoryTable; answer: Answer }> {
    if (statement.kind === "truncate") return { table: this.table.with([]), answer: rowCount(this.table.rowCount) };
    const { kind, checks, returning } = statement;
    const { deleted, inserted } = await this.deltaOf(statement);
    const left = await this.run(deleteRows(this.table, deleted, this.engine.catalog.layoutOf(this.table.schema)));
    const table = await this.run(this.appending(left, inserted, checks));
    if (!returning) return { table, answer: rowCount(kind === "delete" ? deleted.length : totalRows(inserted)) };
    const rows = kind === "delete" ? await this.run(rowsWithIds(this.table, deleted)) : inserted.map(liveRows);
    const plan = returning(sourceOf(table.schema, rows));
    return { table, answer: { kind: "rows", schema: plan.columns, batches: await this.collect(plan) } };
  }

  private async alter({
    schema,
    constraints,
    checks,
    rows,
  }: NonNullable<BoundAlteration["altered"]>): Promise<MemoryTable> {
    // The rows are no longer those of earlier versions, though these may have had the same columns.
    if (!("kind" in rows))
      return new MemoryTable(
        schema,
        this.table.segments.map((segment) => withNewSerials(picked(segment, rows))),
        constraints,
      );
    const stored = await rowsToStore(this.engine, rows, this.signal);
    return this.run(this.appending(new MemoryTable(schema, [], constraints), stored, checks));
  }

  private *appending(
    table: MemoryTable,
    rows: readonly StoredBatch[],
    checks: readonly BoundCheck[],
  ): Steps<MemoryTable> {
    yield* enforceChecks(checks, rows);
    return yield* appendRows(table, rows, this.engine.catalog.layoutOf(table.schema));
  }

  private async deltaOf(statement: Exclude<BoundWrite, { kind: "truncate" }>): Promise<Delta> {
    if (statement.kind === "insert" && statement.upsert) return this.upsert(statement.plan, statement.upsert);
    const rows = await rowsToStore(this.engine, statement.plan, this.signal);
    if (statement.kind === "insert") return { deleted: NO_IDS, inserted: rows };
    const ids = lastColumnOf(rows);
    const inserted = statement.kind === "update" ? rows.map(withoutLastColumn) : [];
    return statement.mayRepeat && ids.length > 1 ? this.run(onceEach(ids, inserted)) : { deleted: ids, inserted };
  }

  /** The rows stay in the order in which they were offered. */
  private async upsert(plan: Plan, { keys, update }: Upsert): Promise<Delta> {
    const batches = await this.collect(plan);
    if (batches.length === 0) return { deleted: NO_IDS, inserted: [] };
    const offered = await this.run(concatBatchesInSteps(batches));
    const { fresh, conflicts } = await this.run(sortOut(this.table, offered, keys, update !== undefined));
    const updated = update ? await this.updated(offered, conflicts, update) : [];
    if (updated.length === 0) return { deleted: NO_IDS, inserted: [gatherBatch(offered, fresh)] };
    const positions = lastColumnOf(updated);
    const deleted = positions.map((row) => conflicts[row]);
    const order = new Int32Array(offered.length).fill(-1);
    for (let i = 0; i < positions.length; i++) order[positions[i]] = i;
    for (let i = 0; i < fresh.length; i++) order[fresh[i]] = positions.length + i;
    const parts = [...updated.map(withoutLastColumn), ...(fresh.length > 0 ? [gatherBatch(offered, fresh)] : [])];
    const all = await this.run(concatBatchesInSteps(parts));
    return {
      deleted,
      inserted: [
        gatherBatch(
          all,
          order.filter((i) => i >= 0),
        ),
      ],
    };
  }

  /** What DO UPDATE makes of the conflicts, each with its position among the offered rows. */
  private async updated(offered: Batch, conflicts: Int32Array, update: PlanOver): Promise<Batch[]> {
    const pairs = (await this.run(rowsWithIds(this.table, conflicts))).map(({ length, columns, positions }) => ({
      length,
      columns: [
        ...columns,
        ...gatherBatch(offered, positions).columns,
        int32Vector(positions, null, 0, offered.length),
      ],
    }));
    const { schema } = this.table;
    return pairs.length > 0 ? this.collect(update(sourceOf([...schema, ...schema, ROW_ID], pairs))) : [];
  }

  private async collect(plan: Plan): Promise<Batch[]> {
    return fewRowsOf(plan) ?? this.engine.collect(plan, this.signal);
  }

  private run<Result>(steps: Steps<Result>): Promise<Result> {
    return runYielding(steps, this.yieldPoint);
  }
}

/**
 * Takes the offered rows in turn. One whose key an earlier one has brought is dropped. Of the others, `fresh` are to be
 * inserted, and `conflicts` has for each of the rest the id of the row in its way.
 */
function* sortOut(table: MemoryTable, offered: Batch, keys: Upsert["keys"], updates: boolean) {
  const { length } = offered;
  const byKey = [];
  for (const key of keys) {
    const firsts = yield* firstOfEqual(keyColumns(offered, key));
    byKey.push({ firsts, isTaken: new Uint8Array(length), ids: yield* idsByKey(table, key, offered) });
  }
  const [fresh, conflicts] = [new Int32Array(length), new Int32Array(length).fill(-1)];
  let count = 0;
  for (let row = 0; row < length; row++) {
    if (byKey.some(({ firsts, isTaken, ids }) => isTaken[firsts[row]] || (ids[row] >= 0 && !updates))) continue;
    for (const { firsts, isTaken } of byKey) isTaken[firsts[row]] = 1;
    conflicts[row] = byKey[0].ids[row];
    if (conflicts[row] < 0) fresh[count++] = row;
    if (row % STEP_ROWS === STEP_ROWS - 1) yield;
  }
  return { fresh: fresh.subarray(0, count), conflicts };
}

/** For each row, the first that has the same key. */
function* firstOfEqual(columns: readonly StoredColumn[]): Steps<Int32Array> {
  const firsts = rowRange(0, columns[0].length);
  if (firsts.length > 1)
    yield* UniqueIndex.build(columns, (row, first) => {
      firsts[row] = first;
    });
  return firsts;
}

/** A row that a join has found several times is changed by its first match. */
function* onceEach(ids: Int32Array, inserted: readonly StoredBatch[]): Steps<Delta> {
  const firsts = yield* firstOfEqual([int32Vector(ids, null, 0, 2 ** 31 - 1)]);
  if (firsts.every((first, row) => first === row)) return { deleted: ids, inserted };
  const kept: Batch[] = [];
  let start = 0;
  for (const { length, columns } of inserted) {
    const rows = rowRange(0, length).filter((row) => firsts[start + row] === start + row);
    kept.push({ length: rows.length, columns: columns.map((column) => unpack(column, rows)) });
    start += length;
    yield;
  }
  return { deleted: ids.filter((_, row) => firsts[row] === row), inserted: kept };
}

function lastColumnOf(rows: readonly StoredBatch[]): Int32Array {
  const numbers = new Int32Array(totalRows(rows));
  let at = 0;
  for (const { length, columns } of rows) {
    numbers.set((narrowed(unpack(columns[columns.length - 1])) as NarrowVector).values, at);
    at += length;
  }
  return numbers;
}

const withoutLastColumn = <Rows extends StoredBatch>(rows: Rows): Rows =>
  picked(rows, [...rows.columns.keys()].slice(0, -1));

function picked<Rows extends StoredBatch & Partial<Segment>>(rows: Rows, positions: readonly number[]): Rows {
  const { columns, summaries } = rows;
  const own = summaries && { summaries: positions.map((c) => summaries[c]) };
  return { ...rows, ...own, columns: positions.map((c) => columns[c]) };
}

const sourceOf = (schema: TableSource["schema"], batches: readonly Batch[]): TableSource => ({
  schema: schema.map(({ name, type }) => ({ name, type })),
  rowCount: totalRows(batches),
  isInMemory: true,
  splits: ({ columns }) =>
    batches
      .flatMap((batch) => [...inBatches({ length: batch.length, columns: columns.map((c) => batch.columns[c]) })])
      .map(memorySplit),
});
