import { conjuncts, type Expr, predicate } from "../../../core/expr.ts";
import { type Checkpoint, paced } from "../../../core/steps.ts";
import type { Emission, PairOperator } from "../../../physical/operator.ts";
import { type Outlet, type Ownership, outletFor, Recycler } from "../../vector/arena.ts";
import { BATCH_BYTES, totalVariableBytes } from "../../vector/batch-bytes.ts";
import { gather, gatherBatch, gatherBytes, gatherPadded, padRows, sliceBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { trimValidity } from "../../vector/validity.ts";
import { constantVector } from "../../vector/values.ts";
import { BATCH_ROWS, type Batch, booleanVector, type Vector } from "../../vector/vector.ts";
import { type Batches, pick } from "../narrow.ts";
import type { GroupedSide } from "./build-side.ts";
import { boundedPairs, compileRefinement, flag, gatherPairs, type Pairs, pairsOf, type Refinement } from "./pairs.ts";

interface Join extends PairOperator {
  readonly side: GroupedSide;
  readonly refine: Refinement;
  readonly checkpoint: Checkpoint;
  /** For lists of rows. */
  readonly scratch: Recycler;
  readonly outlet: Outlet;
}

/** Joins each streamed row with its group. The join types differ only here. */
export async function* flatMapValues(
  input: BorrowedBatches,
  side: GroupedSide,
  operator: PairOperator,
  checkpoint: Checkpoint,
  reader: Ownership = "keeps",
): BorrowedBatches {
  const refine = compileRefinement(operator.condition, side.rows);
  const join = { ...operator, side, refine, checkpoint, scratch: new Recycler(), outlet: outletFor(reader) };
  const { emits } = operator;
  const needsPairs = emits.kind === "pairs" || operator.condition || (emits.kind === "mark" && isTested(emits));
  if (needsPairs) await paced(side.bucket(), checkpoint);
  if (emits.kind === "pairs") yield* joinedRows(input, join, emits);
  else if (emits.kind === "mark") yield* markedRows(input, join, emits);
  else yield* (emits.side === "streamed" ? streamedRows : groupedRows)(input, join, emits.kind === "semi" ? 1 : 0);
}

type Mark = Extract<Emission, { kind: "mark" }>;

const isTested = (mark: Mark): mark is Mark & { test: Expr } =>
  mark.test !== "lastKey" && conjuncts(mark.test).length > 0;

async function* joinedRows(
  input: BorrowedBatches,
  join: Join,
  { keepsUnmatchedStreamed, keepsUnmatchedGrouped }: Extract<Emission, { kind: "pairs" }>,
): BorrowedBatches {
  const { side, output } = join;
  const groupedMatched = keepsUnmatchedGrouped ? new Uint8Array(side.rows.length) : undefined;
  const listBytes = totalVariableBytes(side.rows.columns, () => 0);
  const paddedRows = listBytes > 0 ? Math.ceil((BATCH_BYTES * side.rows.length) / listBytes) : Infinity;
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const groups = side.groups.find(batch);
    if (keepsUnmatchedStreamed && side.isUnique && !join.condition && !groupedMatched) {
      for (let start = 0; start < batch.length; start += paddedRows) {
        const end = Math.min(batch.length, start + paddedRows);
        yield padded(sliceBatch(batch, start, end), groups.subarray(start, end), join);
      }
      continue;
    }
    const streamedMatched = keepsUnmatchedStreamed ? new Uint8Array(batch.length) : undefined;
    for (const candidates of pairsOf(groups, side, join.scratch)) {
      const pairs = join.refine(batch, candidates);
      if (streamedMatched) flag(streamedMatched, pairs.streamed);
      if (groupedMatched) flag(groupedMatched, pairs.grouped);
      for (const part of boundedPairs(batch, side.rows, pairs, output)) {
        const isWholeBatch = side.isUnique && part.streamed.length === batch.length;
        if (part.streamed.length > 0)
          yield join.outlet(() => gatherPairs(batch, side.rows, part, output, isWholeBatch));
        await join.checkpoint();
      }
    }
    const unmatched = streamedMatched && rowsFlagged(streamedMatched, 0);
    if (unmatched?.length) yield padded(gatherBatch(batch, unmatched), new Int32Array(unmatched.length).fill(-1), join);
  }
  if (groupedMatched) yield* ofGroupedSide(rowsFlagged(groupedMatched, 0), join);
}

/** Streamed rows, each beside one grouped row, or beside NULLs for -1. */
function padded(batch: Batch, groupedRows: Int32Array, { side, output, scratch, outlet }: Join): Batch {
  const width = batch.columns.length;
  const rows = scratch.run(() => padRows(groupedRows));
  const columnAt = (c: number) => (c < width ? batch.columns[c] : gatherPadded(side.rows.columns[c - width], rows));
  return { length: batch.length, columns: outlet(() => output.map(columnAt)) };
}

/** Grouped rows, beside NULLs. */
async function* ofGroupedSide(all: Int32Array, { side, output, streamedTypes, checkpoint }: Join): Batches {
  const width = streamedTypes.length;
  for (let start = 0; start < all.length; start += BATCH_ROWS) {
    const rows = all.subarray(start, start + BATCH_ROWS);
    const columns = output.map((c) =>
      c < width ? constantVector(streamedTypes[c], null, rows.length) : gather(side.rows.columns[c - width], rows),
    );
    yield { length: rows.length, columns };
    await checkpoint();
  }
}

/** Flags the streamed rows that are in a pair which `keep` keeps. A row's search ends with the chunk that finds one. */
async function matchedRows(batch: Batch, join: Join, keep?: (pairs: Pairs) => Pairs): Promise<Uint8Array> {
  const groups = join.side.groups.find(batch);
  const matched = new Uint8Array(batch.length);
  if (!join.condition && !keep) {
    flagFound(groups, matched);
    return matched;
  }
  for (const candidates of pairsOf(groups, join.side, join.scratch)) {
    const pairs = join.refine(batch, candidates);
    const { streamed } = keep ? keep(pairs) : pairs;
    flag(matched, streamed);
    if (streamed.length > 0) groups[streamed[streamed.length - 1]] = -1;
    await join.checkpoint();
  }
  return matched;
}

async function* streamedRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const matched = await matchedRows(batch, join);
    const rows = join.scratch.run(() => rowsFlagged(matched, wanted));
    if (rows.length > 0) yield join.outlet(() => pick(batch, join.output, rows));
  }
}

async function* groupedRows(input: BorrowedBatches, join: Join, wanted: 0 | 1): BorrowedBatches {
  const { side, condition } = join;
  // With no further condition a group's rows share their fate, so no pair need be made.
  const matched = new Uint8Array(condition ? side.rows.length : side.groups.count);
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const groups = side.groups.find(batch);
    if (!condition) {
      flagGroups(groups, matched);
      continue;
    }
    for (const candidates of pairsOf(groups, side, join.scratch)) {
      flag(matched, join.refine(batch, candidates).grouped);
      await join.checkpoint();
    }
  }
  yield* ofGroupedSide(rowsFlagged(condition ? matched : gatherBytes(matched, side.groups.ids), wanted), join);
}

async function* markedRows(input: BorrowedBatches, join: Join, emits: Mark): BorrowedBatches {
  const { side } = join;
  const tested = isTested(emits) ? emits.test : undefined;
  const [passing, unknown] = [tested, tested && predicate("is null", tested)].map((expr) =>
    compileRefinement(expr, side.rows),
  );
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const undecided = emits.test === "lastKey" ? side.undecided(batch) : new Uint8Array(batch.length);
    const applyTest = (pairs: Pairs): Pairs => {
      flag(undecided, unknown(batch, pairs).streamed);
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
  return booleanVector(new Int32Array(matched), trimValidity(valid));
}
