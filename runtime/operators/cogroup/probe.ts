import { conjuncts, predicate } from "../../../core/expr.ts";
import type { YieldPoint } from "../../../core/steps.ts";
import type { HashJoinOperator, PhysicalJoinType } from "../../../physical/operator.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import { type AllocationScope, Arena, int32s, type Ownership, scopeFor } from "../../vector/arena.ts";
import { BATCH_BYTES, totalVariableBytes } from "../../vector/batch-bytes.ts";
import { gather, gatherBatch, gatherBytes, gatherPadded, padRows, sliceBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged, rowsFound } from "../../vector/selection.ts";
import { validWhere } from "../../vector/validity.ts";
import { constantVector } from "../../vector/values.ts";
import { BATCH_ROWS, type Batch, type Batches, booleanVector, type Vector } from "../../vector/vector.ts";
import { pick } from "../narrow.ts";
import type { BuildSide } from "./build-side.ts";
import { PairFinder } from "./pair-finder.ts";
import { boundedPairs, compileResidual, flag, gatherPairs, matchedPairs, type ResidualFilter } from "./pairs.ts";

interface Join extends HashJoinOperator {
  readonly side: BuildSide;
  readonly finder: PairFinder;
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
  const allocator = new PooledAllocator();
  const finder = new PairFinder(side, operator, yieldPoint, allocator);
  const [scratch, scope] = [new Arena(allocator), scopeFor(ownership, allocator)];
  const join = { ...operator, side, finder, yieldPoint, scratch, scope };
  const { joinType } = operator;
  if (joinType.kind === "innerOrOuter") yield* joinedRows(input, join, joinType);
  else if (joinType.kind === "mark") yield* markedRows(input, join, joinType);
  else yield* (joinType.side === "probe" ? probeRows : buildRows)(input, join, joinType.kind === "semi" ? 1 : 0);
  allocator.close();
}

type Mark = Extract<PhysicalJoinType, { kind: "mark" }>;

async function* joinedRows(
  input: BorrowedBatches,
  join: Join,
  { keepsUnmatchedProbe, keepsUnmatchedBuild, isAsof }: Extract<PhysicalJoinType, { kind: "innerOrOuter" }>,
): BorrowedBatches {
  const { side, output, finder } = join;
  const buildMatched = keepsUnmatchedBuild ? new Uint8Array(side.rows.length) : undefined;
  const listBytes = totalVariableBytes(side.rows.columns, () => 0);
  const paddedRows = listBytes > 0 ? Math.ceil((BATCH_BYTES * side.rows.length) / listBytes) : Infinity;
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const matches = side.isUnique || isAsof ? await finder.firstMatches(batch) : undefined;
    if (matches && keepsUnmatchedProbe) {
      if (buildMatched) flagFound(matches, buildMatched);
      for (let start = 0; start < batch.length; start += paddedRows) {
        const end = Math.min(batch.length, start + paddedRows);
        yield padded(sliceBatch(batch, start, end), matches.subarray(start, end), join);
      }
      continue;
    }
    const probeMatched = keepsUnmatchedProbe ? new Uint8Array(batch.length) : undefined;
    for (const pairs of matches ? [join.scratch.run(() => matchedPairs(matches))] : await finder.allPairs(batch)) {
      if (probeMatched) flag(probeMatched, pairs.probe);
      if (buildMatched) flag(buildMatched, pairs.build);
      for (const part of boundedPairs(batch, side.rows, pairs, output)) {
        const isWholeBatch = matches && part.probe.length === batch.length;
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

/** Not negative for the probe rows that are in a pair. */
const matchesOf = (batch: Batch, { side, finder, condition }: Join, keep?: ResidualFilter) =>
  condition || keep ? finder.firstMatches(batch, keep) : side.groups.find(batch);

async function* probeRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const matches = await matchesOf(batch, join);
    const rows = join.scratch.run(() => (wanted ? matchedPairs(matches).probe : rowsFound(inverted(matches))));
    if (rows.length > 0) yield join.scope(() => pick(batch, join.output, rows));
  }
}

async function* buildRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  const { side, condition } = join;
  // With no further condition a group's rows all match or all do not, so no pair need be made.
  const matched = new Uint8Array(condition ? side.rows.length : side.groups.count);
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    if (!condition) {
      flagFound(side.groups.find(batch), matched);
      continue;
    }
    for (const pairs of await join.finder.allPairs(batch)) {
      flag(matched, pairs.build);
      await join.yieldPoint();
    }
  }
  yield* ofBuildSide(rowsFlagged(condition ? matched : gatherBytes(matched, side.groups.ids), wanted), join);
}

async function* markedRows(input: BorrowedBatches, join: Join, { test }: Mark): BorrowedBatches {
  const { side } = join;
  const tests = test === "lastKey" || conjuncts(test).length === 0 ? [] : [test, predicate("is null", test)];
  const [passing, unknown] = tests.map((expr) => compileResidual(expr, side.rows));
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const undecided = test === "lastKey" ? side.undecided(batch) : new Uint8Array(batch.length);
    const applyTest: ResidualFilter = (_, pairs) => {
      flag(undecided, unknown(batch, pairs).probe);
      return passing(batch, pairs);
    };
    const mark = markOf(await matchesOf(batch, join, tests.length > 0 ? applyTest : undefined), undecided);
    yield { length: batch.length, columns: [...join.output.map((c) => batch.columns[c]), mark] };
  }
}

// Loops stand apart from the async functions, which V8 takes long to compile and often has to compile again.

function inverted(matches: Int32Array): Int32Array {
  const out = int32s(matches.length);
  for (let i = 0; i < out.length; i++) out[i] = ~matches[i];
  return out;
}

function flagFound(found: Int32Array, flags: Uint8Array): void {
  for (let i = 0; i < found.length; i++) if (found[i] >= 0) flags[found[i]] = 1;
}

function markOf(matches: Int32Array, undecided: Uint8Array): Vector {
  const [values, valid] = [new Int32Array(matches.length), new Uint8Array(matches.length)];
  for (let i = 0; i < valid.length; i++) {
    values[i] = ~matches[i] >>> 31;
    valid[i] = values[i] | (1 - undecided[i]);
  }
  return booleanVector(values, validWhere(valid));
}
