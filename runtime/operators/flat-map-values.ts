import { conjuncts, predicate } from "../../core/expr.ts";
import type { Emission, PairOperator } from "../../physical/operator.ts";
import type { Checkpoint } from "../steps.ts";
import { gather, gatherBatch, gatherBytes, gatherOrNull, inBatches } from "../vector/gather.ts";
import { rowsFlagged } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import { type Batch, booleanVector, type Vector } from "../vector/vector.ts";
import type { GroupedSide } from "./cogroup.ts";
import { type Batches, pick } from "./narrow.ts";
import { compileRefinement, flag, gatherPairs, type Pairs, pairsOf, type Refinement } from "./pairs.ts";

interface Join extends PairOperator {
  readonly side: GroupedSide;
  readonly refine: Refinement;
  readonly checkpoint: Checkpoint;
}

/** Joins each streamed row with its group. The join types differ only here. */
export function flatMapValues(
  input: Batches,
  side: GroupedSide,
  operator: PairOperator,
  checkpoint: Checkpoint,
): Batches {
  const join = { ...operator, side, refine: compileRefinement(operator.condition, side.rows), checkpoint };
  const { emits } = operator;
  if (emits.kind === "pairs") return joinedRows(input, join, emits);
  if (emits.kind === "mark") return markedRows(input, join, emits);
  const wanted = emits.kind === "semi" ? 1 : 0;
  return emits.side === "streamed" ? streamedRows(input, join, wanted) : groupedRows(input, join, wanted);
}

async function* joinedRows(
  input: Batches,
  join: Join,
  { keepsUnmatchedStreamed, keepsUnmatchedGrouped }: Extract<Emission, { kind: "pairs" }>,
): Batches {
  const { side, output } = join;
  const groupedMatched = keepsUnmatchedGrouped ? new Uint8Array(side.rows.length) : undefined;
  for await (const batch of input) {
    const groups = side.groups.find(batch);
    if (keepsUnmatchedStreamed && side.isUnique && !join.condition && !groupedMatched) {
      yield padded(batch, groups, join);
      continue;
    }
    const streamedMatched = keepsUnmatchedStreamed ? new Uint8Array(batch.length) : undefined;
    for (const candidates of pairsOf(groups, side)) {
      const pairs = join.refine(batch, candidates);
      if (streamedMatched) flag(streamedMatched, pairs.streamed);
      if (groupedMatched) flag(groupedMatched, pairs.grouped);
      const isWholeBatch = side.isUnique && pairs.streamed.length === batch.length;
      if (pairs.streamed.length > 0) yield gatherPairs(batch, side.rows, pairs, output, isWholeBatch);
      await join.checkpoint();
    }
    const unmatched = streamedMatched && rowsFlagged(streamedMatched, 0);
    if (unmatched?.length) yield padded(gatherBatch(batch, unmatched), new Int32Array(unmatched.length).fill(-1), join);
  }
  if (groupedMatched) yield* ofGroupedSide(rowsFlagged(groupedMatched, 0), join);
}

/** Streamed rows, each beside one grouped row, or beside NULLs for -1. */
function padded(batch: Batch, groupedRows: Int32Array, { side, output }: Join): Batch {
  const width = batch.columns.length;
  const grouped = gatherOrNull(
    output.filter((c) => c >= width).map((c) => side.rows.columns[c - width]),
    groupedRows,
  );
  return {
    length: batch.length,
    columns: output.map((c) => (c < width ? batch.columns[c] : (grouped.shift() as Vector))),
  };
}

/** Grouped rows, beside NULLs. */
function* ofGroupedSide(rows: Int32Array, { side, output, streamedTypes }: Join): Generator<Batch> {
  const width = streamedTypes.length;
  const columns = output.map((c) =>
    c < width ? constantVector(streamedTypes[c], null, rows.length) : gather(side.rows.columns[c - width], rows),
  );
  yield* inBatches({ length: rows.length, columns });
}

/** Flags the streamed rows that are in a pair which `keep` keeps. A row's search ends with the chunk that finds one. */
async function matchedRows(batch: Batch, join: Join, keep?: (pairs: Pairs) => Pairs): Promise<Uint8Array> {
  const groups = join.side.groups.find(batch);
  const matched = new Uint8Array(batch.length);
  if (!join.condition && !keep) {
    for (let i = 0; i < groups.length; i++) matched[i] = (groups[i] >> 31) + 1;
    return matched;
  }
  for (const candidates of pairsOf(groups, join.side)) {
    const pairs = join.refine(batch, candidates);
    const { streamed } = keep ? keep(pairs) : pairs;
    flag(matched, streamed);
    if (streamed.length > 0) groups[streamed[streamed.length - 1]] = -1;
    await join.checkpoint();
  }
  return matched;
}

async function* streamedRows(input: Batches, join: Join, wanted: 0 | 1): Batches {
  for await (const batch of input) {
    const rows = rowsFlagged(await matchedRows(batch, join), wanted);
    if (rows.length > 0) yield pick(batch, join.output, rows);
  }
}

async function* groupedRows(input: Batches, join: Join, wanted: 0 | 1): Batches {
  const { side, condition } = join;
  // With no further condition a group's rows share their fate, so no pair need be made.
  const matched = new Uint8Array(condition ? side.rows.length : side.groups.count);
  for await (const batch of input) {
    const groups = side.groups.find(batch);
    if (!condition) {
      for (let i = 0; i < groups.length; i++) if (groups[i] >= 0) matched[groups[i]] = 1;
      continue;
    }
    for (const candidates of pairsOf(groups, side)) {
      flag(matched, join.refine(batch, candidates).grouped);
      await join.checkpoint();
    }
  }
  yield* ofGroupedSide(rowsFlagged(condition ? matched : gatherBytes(matched, side.groups.ids), wanted), join);
}

async function* markedRows(input: Batches, join: Join, { test }: Extract<Emission, { kind: "mark" }>): Batches {
  const { side } = join;
  const tested = test !== "lastKey" && conjuncts(test).length > 0 ? test : undefined;
  const [passing, unknown] = [tested, tested && predicate("is null", tested)].map((expr) =>
    compileRefinement(expr, side.rows),
  );
  for await (const batch of input) {
    const undecided = test === "lastKey" ? side.undecided(batch) : new Uint8Array(batch.length);
    const applyTest = (pairs: Pairs): Pairs => {
      flag(undecided, unknown(batch, pairs).streamed);
      return passing(batch, pairs);
    };
    const matched = await matchedRows(batch, join, tested && applyTest);
    const valid = new Uint8Array(batch.length);
    for (let i = 0; i < valid.length; i++) valid[i] = matched[i] | (1 - undecided[i]);
    const mark = booleanVector(new Int32Array(matched), trimValidity(valid));
    yield { length: batch.length, columns: [...join.output.map((c) => batch.columns[c]), mark] };
  }
}
