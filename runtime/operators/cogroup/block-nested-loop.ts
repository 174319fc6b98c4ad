/** For a build side that no hash can partition: the probe side is read once for each block of it that fits. */

import { TRUE } from "../../../core/expr.ts";
import { runYielding } from "../../../core/steps.ts";
import {
  type HashJoinOperator,
  type Inequality,
  isAsof,
  needsUnmatchedProbe,
  type PhysicalJoinType,
} from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { buildSideBytes, SizeEstimate } from "../../memory/size-estimate.ts";
import { MAX_SPLITS, minReservationAfter } from "../../storage/hash-spill.ts";
import { SpillWriter } from "../../storage/spill-writer.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, owning, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { isNullAt, validWhere } from "../../vector/validity.ts";
import { type Batch, type Batches, booleanVector, type Int32Vector } from "../../vector/vector.ts";
import { pick } from "../narrow.ts";
import { sortByKey } from "../sort/sort-by-key.ts";
import { BuildSide } from "./build-side.ts";
import type { JoinContext } from "./join-context.ts";
import { probeBuildSide } from "./probe.ts";
import { compileSide } from "./range-index.ts";

/** What the blocks so far say of a probe row, as bits. With neither, it has no match. */
const [MATCHED, UNDECIDED] = [1, 2] as const;

/** Whether a probe row has a match depends on all blocks, so the rows that depend on that are given last. */
export async function* blockNestedLoopJoin(probe: Batches, build: Batches, context: JoinContext): BorrowedBatches {
  const { operator, memory } = context;
  const { joinType } = operator;
  const file = memory.openFile();
  const [probeSpill, buildSpill] = [new SpillWriter(memory, file), new SpillWriter(memory, file)];
  const nearestBy = isAsof(joinType) ? operator.range?.bounds[0] : undefined;
  for await (const batch of nearestBy ? nearestFirst(build, nearestBy, memory) : build) await buildSpill.write(batch);
  for await (const batch of probe) await probeSpill.write(batch);

  const givesProbeLast = needsUnmatchedProbe(joinType) || (joinType.kind === "semi" && joinType.side === "probe");
  const tracksProbe = givesProbeLast || nearestBy !== undefined;
  const reservation = memory.reserve("cogroup");
  reservation.require(tracksProbe ? probeSpill.rows : 0, "It keeps a byte for each row that meets a hot key");
  const matchFlags = new Uint8Array(tracksProbe ? probeSpill.rows : 0);
  const marking: HashJoinOperator = {
    ...operator,
    output: [],
    joinType: joinType.kind === "mark" ? joinType : { kind: "mark", test: TRUE },
  };
  const perBlock = joinTypePerBlock(joinType);
  const buildOf = (block: readonly Batch[]) => runYielding(BuildSide.of(block, operator), memory.yieldPoint);
  for await (const block of inFittingBlocks(buildSpill.read(), memory)) {
    const side = await buildOf(block.splice(0));
    const open = nearestBy ? withFlags(probeSpill.read(), matchFlags, 0) : probeSpill.read();
    if (perBlock) yield* probeBuildSide(open, side, { ...operator, joinType: perBlock }, memory.yieldPoint);
    if (tracksProbe) await record(probeBuildSide(probeSpill.read(), side, marking, memory.yieldPoint), matchFlags);
  }
  if (joinType.kind === "mark") yield* marked(probeSpill.read(), matchFlags, operator.output);
  else if (joinType.kind === "semi" && givesProbeLast) {
    for await (const batch of withFlags(probeSpill.read(), matchFlags, MATCHED))
      yield pick(batch, operator.output, null);
  } else if (givesProbeLast)
    yield* probeBuildSide(withFlags(probeSpill.read(), matchFlags, 0), await buildOf([]), operator, memory.yieldPoint);
  reservation.release();
  memory.closeFile(file);
}

/** For an ASOF join: in this order, the first block in which a probe row has a match holds its nearest. */
async function* nearestFirst(build: Batches, bound: Inequality, memory: TaskMemory): Batches {
  const keyOf = compileSide(bound.build);
  async function* keyed(): Batches {
    for await (const batch of build) yield { length: batch.length, columns: [keyOf(batch), ...batch.columns] };
  }
  const orders = [{ descending: !bound.isLowerBound, nullsFirst: false }];
  const sorted = sortByKey(keyed(), { kind: "sort", orders, count: Infinity }, memory, "owned");
  for await (const { length, columns } of owning(sorted)) yield { length, columns: columns.slice(1) };
}

/** The part of a join that one block can settle alone. */
function joinTypePerBlock(joinType: PhysicalJoinType): PhysicalJoinType | undefined {
  if (joinType.kind === "innerOrOuter") return { ...joinType, keepsUnmatchedProbe: false };
  return joinType.kind !== "mark" && joinType.side === "build" ? joinType : undefined;
}

async function* inFittingBlocks(input: Batches, memory: TaskMemory): AsyncIterable<Batch[]> {
  const reservation = memory.reserve("cogroup");
  const size = new SizeEstimate(memory.minReservation);
  const block: Batch[] = [];
  for await (const batch of input) {
    block.push(batch);
    if (reservation.fits(buildSideBytes(size.add(batch)), minReservationAfter(MAX_SPLITS, memory), size.isAtCeiling))
      continue;
    yield block.splice(0);
    size.clear();
  }
  if (block.length > 0) yield block;
  reservation.release();
}

async function record(marks: BorrowedBatches, matchFlags: Uint8Array): Promise<void> {
  let at = 0;
  for await (const batch of marks) {
    const { length, values, valid } = peek(batch).columns[0] as Int32Vector;
    for (let i = 0; i < length; i++) matchFlags[at++] |= isNullAt(valid, i) ? UNDECIDED : values[i];
  }
}

async function* withFlags(input: Batches, matchFlags: Uint8Array, wanted: 0 | 1): Batches {
  let at = 0;
  for await (const batch of input) {
    const rows = rowsFlagged(matchFlags.subarray(at, at + batch.length), wanted);
    at += batch.length;
    if (rows.length > 0) yield gatherBatch(batch, rows);
  }
}

async function* marked(input: Batches, matchFlags: Uint8Array, output: readonly number[]): Batches {
  let at = 0;
  for await (const { length, columns } of input) {
    const [values, valid] = [new Int32Array(length), new Uint8Array(length)];
    for (let i = 0; i < length; i++, at++) {
      values[i] = matchFlags[at] & MATCHED;
      valid[i] = +(matchFlags[at] !== UNDECIDED);
    }
    yield { length, columns: [...output.map((c) => columns[c]), booleanVector(values, validWhere(valid))] };
  }
}
