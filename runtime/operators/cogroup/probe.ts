import { conjuncts, type Expr, predicate } from "../../../core/expr.ts";
import { runYielding, type YieldPoint } from "../../../core/steps.ts";
import type { HashJoinOperator, PhysicalJoinType } from "../../../physical/operator.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import { type AllocationScope, Arena, type Ownership, scopeFor } from "../../vector/arena.ts";
import { BATCH_BYTES, totalVariableBytes } from "../../vector/batch-bytes.ts";
import { gather, gatherBatch, gatherBytes, gatherPadded, padRows, sliceBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { validWhere } from "../../vector/validity.ts";
import { constantVector } from "../../vector/values.ts";
import { BATCH_ROWS, type Batch, type Batches, booleanVector, type Vector } from "../../vector/vector.ts";
import { pick } from "../narrow.ts";
import type { BuildSide } from "./build-side.ts";
import { boundedPairs, compileResidual, flag, gatherPairs, type Pairs, pairsOf, type ResidualFilter } from "./pairs.ts";

interface Join extends HashJoinOperator {
  readonly side: BuildSide;
  readonly residual: ResidualFilter;
  readonly yieldPoint: YieldPoint;
  /** For lists of rows. */
  readonly scratch: Arena;
  readonly scope: AllocationScope;
}

/** The probe phase, which is flatMapValues: joins each probe row with its group. The join types differ only here. */
export async function* probeBuildSide(
  input: BorrowedBatches,
  side: BuildSide,
  operator: HashJoinOperator,
  yieldPoint: YieldPoint,
  ownership: Ownership = "owned",
): BorrowedBatches {
  const residual = compileResidual(operator.condition, side.rows);
  const allocator = new PooledAllocator();
  const [scratch, scope] = [new Arena(allocator), scopeFor(ownership, allocator)];
  const join = { ...operator, side, residual, yieldPoint, scratch, scope };
  const { joinType } = operator;
  const needsPairs =
    joinType.kind === "innerOrOuter" || operator.condition || (joinType.kind === "mark" && isTested(joinType));
  if (needsPairs) await runYielding(side.bucket(), yieldPoint);
  if (joinType.kind === "innerOrOuter") yield* joinedRows(input, join, joinType);
  else if (joinType.kind === "mark") yield* markedRows(input, join, joinType);
  else yield* (joinType.side === "probe" ? probeRows : buildRows)(input, join, joinType.kind === "semi" ? 1 : 0);
  allocator.close();
}

type Mark = Extract<PhysicalJoinType, { kind: "mark" }>;

const isTested = (mark: Mark): mark is Mark & { test: Expr } =>
  mark.test !== "lastKey" && conjuncts(mark.test).length > 0;

async function* joinedRows(
  input: BorrowedBatches,
  join: Join,
  { keepsUnmatchedProbe, keepsUnmatchedBuild }: Extract<PhysicalJoinType, { kind: "innerOrOuter" }>,
): BorrowedBatches {
  const { side, output } = join;
  const buildMatched = keepsUnmatchedBuild ? new Uint8Array(side.rows.length) : undefined;
  const listBytes = totalVariableBytes(side.rows.columns, () => 0);
  const paddedRows = listBytes > 0 ? Math.ceil((BATCH_BYTES * side.rows.length) / listBytes) : Infinity;
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const groups = side.groups.find(batch);
    if (keepsUnmatchedProbe && side.isUnique && !join.condition && !buildMatched) {
      for (let start = 0; start < batch.length; start += paddedRows) {
        const end = Math.min(batch.length, start + paddedRows);
        yield padded(sliceBatch(batch, start, end), groups.subarray(start, end), join);
      }
      continue;
    }
    const probeMatched = keepsUnmatchedProbe ? new Uint8Array(batch.length) : undefined;
    for (const candidates of pairsOf(groups, side, join.scratch)) {
      const pairs = join.residual(batch, candidates);
      if (probeMatched) flag(probeMatched, pairs.probe);
      if (buildMatched) flag(buildMatched, pairs.build);
      for (const part of boundedPairs(batch, side.rows, pairs, output)) {
        const isWholeBatch = side.isUnique && part.probe.length === batch.length;
        if (part.probe.length > 0) yield join.scope(() => gatherPairs(batch, side.rows, part, output, isWholeBatch));
        await join.yieldPoint();
      }
    }
    const unmatched = probeMatched && rowsFlagged(probeMatched, 0);
    if (unmatched?.length) yield padded(gatherBatch(batch, unmatched), new Int32Array(unmatched.length).fill(-1), join);
  }
  if (buildMatched) yield* ofBuildSide(rowsFlagged(buildMatched, 0), join);
}

/** Probe rows, each beside one build row, or beside NULLs for -1. */
function padded(batch: Batch, buildRows: Int32Array, { side, output, scratch, scope }: Join): Batch {
  const width = batch.columns.length;
  const rows = scratch.run(() => padRows(buildRows));
  const columnAt = (c: number) => (c < width ? batch.columns[c] : gatherPadded(side.rows.columns[c - width], rows));
  return { length: batch.length, columns: scope(() => output.map(columnAt)) };
}

/** Build rows, beside NULLs. */
async function* ofBuildSide(all: Int32Array, { side, output, probeTypes, yieldPoint }: Join): Batches {
  const width = probeTypes.length;
  for (let start = 0; start < all.length; start += BATCH_ROWS) {
    const rows = all.subarray(start, start + BATCH_ROWS);
    const columns = output.map((c) =>
      c < width ? constantVector(probeTypes[c], null, rows.length) : gather(side.rows.columns[c - width], rows),
    );
    yield { length: rows.length, columns };
    await yieldPoint();
  }
}

/** Flags the probe rows that are in a pair which `keep` keeps. A row's search ends with the chunk that finds one. */
async function matchedRows(batch: Batch, join: Join, keep?: (pairs: Pairs) => Pairs): Promise<Uint8Array> {
  const groups = join.side.groups.find(batch);
  const matched = new Uint8Array(batch.length);
  if (!join.condition && !keep) {
    flagFound(groups, matched);
    return matched;
  }
  for (const candidates of pairsOf(groups, join.side, join.scratch)) {
    const pairs = join.residual(batch, candidates);
    const { probe } = keep ? keep(pairs) : pairs;
    flag(matched, probe);
    if (probe.length > 0) groups[probe[probe.length - 1]] = -1;
    await join.yieldPoint();
  }
  return matched;
}

async function* probeRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const matched = await matchedRows(batch, join);
    const rows = join.scratch.run(() => rowsFlagged(matched, wanted));
    if (rows.length > 0) yield join.scope(() => pick(batch, join.output, rows));
  }
}

async function* buildRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  const { side, condition } = join;
  // With no further condition a group's rows all match or all do not, so no pair need be made.
  const matched = new Uint8Array(condition ? side.rows.length : side.groups.count);
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const groups = side.groups.find(batch);
    if (!condition) {
      flagGroups(groups, matched);
      continue;
    }
    for (const candidates of pairsOf(groups, side, join.scratch)) {
      flag(matched, join.residual(batch, candidates).build);
      await join.yieldPoint();
    }
  }
  yield* ofBuildSide(rowsFlagged(condition ? matched : gatherBytes(matched, side.groups.ids), wanted), join);
}

async function* markedRows(input: BorrowedBatches, join: Join, joinType: Mark): BorrowedBatches {
  const { side } = join;
  const tested = isTested(joinType) ? joinType.test : undefined;
  const [passing, unknown] = [tested, tested && predicate("is null", tested)].map((expr) =>
    compileResidual(expr, side.rows),
  );
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const undecided = joinType.test === "lastKey" ? side.undecided(batch) : new Uint8Array(batch.length);
    const applyTest = (pairs: Pairs): Pairs => {
      flag(undecided, unknown(batch, pairs).probe);
      return passing(batch, pairs);
    };
    const matched = await matchedRows(batch, join, tested && applyTest);
    const mark = markOf(matched, undecided);
    yield { length: batch.length, columns: [...join.output.map((c) => batch.columns[c]), mark] };
  }
}

// Loops stand apart from the async functions, which V8 takes long to compile and often has to compile again.

function flagFound(groups: Int32Array, matched: Uint8Array): void {
  for (let i = 0; i < groups.length; i++) matched[i] = (groups[i] >> 31) + 1;
}

function flagGroups(groups: Int32Array, matched: Uint8Array): void {
  for (let i = 0; i < groups.length; i++) if (groups[i] >= 0) matched[groups[i]] = 1;
}

function markOf(matched: Uint8Array, undecided: Uint8Array): Vector {
  const valid = new Uint8Array(matched.length);
  for (let i = 0; i < valid.length; i++) valid[i] = matched[i] | (1 - undecided[i]);
  return booleanVector(new Int32Array(matched), validWhere(valid));
}
