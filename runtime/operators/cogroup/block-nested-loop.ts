/** For a build side that no hash can partition: the probe side is read once for each block of it that fits. */

import { TRUE } from "../../../core/expr.ts";
import { runYielding } from "../../../core/steps.ts";
import { type HashJoinOperator, needsUnmatchedProbe, type PhysicalJoinType } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { buildSideBytes, SizeEstimate } from "../../memory/size-estimate.ts";
import { MAX_SPLITS, minReservationAfter } from "../../storage/hash-spill.ts";
import { SpillWriter } from "../../storage/spill-writer.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { isNullAt, validWhere } from "../../vector/validity.ts";
import { type Batch, type Batches, booleanVector, type Int32Vector } from "../../vector/vector.ts";
import { pick } from "../narrow.ts";
import { BuildSide } from "./build-side.ts";
import type { JoinContext } from "./join-context.ts";
import { probeBuildSide } from "./probe.ts";

/** What the blocks so far say of a probe row, as bits. With neither, it has no match. */
const [MATCHED, UNDECIDED] = [1, 2] as const;

/** Whether a probe row has a match depends on all blocks, so the rows that depend on that are given last. */
export async function* blockNestedLoopJoin(probe: Batches, build: Batches, context: JoinContext): BorrowedBatches {
  const { operator, memory } = context;
  const { joinType } = operator;
  const file = memory.openFile();
  const [probeSpill, buildSpill] = [new SpillWriter(memory, file), new SpillWriter(memory, file)];
  for await (const batch of build) await buildSpill.write(batch);
  for await (const batch of probe) await probeSpill.write(batch);

  const tracksProbe = needsUnmatchedProbe(joinType) || (joinType.kind === "semi" && joinType.side === "probe");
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
    if (perBlock)
      yield* probeBuildSide(probeSpill.read(), side, { ...operator, joinType: perBlock }, memory.yieldPoint);
    if (tracksProbe) await record(probeBuildSide(probeSpill.read(), side, marking, memory.yieldPoint), matchFlags);
  }
  if (joinType.kind === "mark") yield* marked(probeSpill.read(), matchFlags, operator.output);
  else if (joinType.kind === "semi" && tracksProbe) {
    for await (const batch of withFlags(probeSpill.read(), matchFlags, MATCHED))
      yield pick(batch, operator.output, null);
  } else if (tracksProbe)
    yield* probeBuildSide(withFlags(probeSpill.read(), matchFlags, 0), await buildOf([]), operator, memory.yieldPoint);
  reservation.release();
  memory.closeFile(file);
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
