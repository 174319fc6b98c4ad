/** A join whose grouped side no hash can split: the streamed side goes past one block of it after another. */

import { TRUE } from "../../../core/expr.ts";
import { runYielding } from "../../../core/steps.ts";
import { needsUnmatchedProbe, type PairOperator, type PhysicalJoinType } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { MAX_SPLITS, minReservationAfter, SpillWriter } from "../../storage/spill-writer.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { trimValidity } from "../../vector/validity.ts";
import { type Batch, booleanVector, type Int32Vector } from "../../vector/vector.ts";
import { type Batches, pick } from "../narrow.ts";
import { BuildSide, buildSideBytes } from "./build-side.ts";
import type { JoinPlan } from "./hash-join.ts";
import { flatMapValues } from "./probe.ts";

/** What the blocks so far say of a streamed row, as bits. With neither, it has no match. */
const [MATCHED, UNDECIDED] = [1, 2] as const;

/** A streamed row's fate depends on all blocks, so what goes by it is given last. */
export async function* joinInBlocks(probe: Batches, build: Batches, plan: JoinPlan): BorrowedBatches {
  const { cogroup, pairs, memory } = plan;
  const { joinType } = pairs;
  const file = memory.openFile();
  const [left, right] = [new SpillWriter(memory, file), new SpillWriter(memory, file)];
  for await (const batch of build) await right.write(batch);
  for await (const batch of probe) await left.write(batch);

  const judgesProbe = needsUnmatchedProbe(joinType) || (joinType.kind === "semi" && joinType.side === "probe");
  const reservation = memory.reserve("cogroup");
  reservation.require(judgesProbe ? left.rows : 0, "It keeps a byte for each row that meets a hot key");
  const verdicts = new Uint8Array(judgesProbe ? left.rows : 0);
  const marking: PairOperator = {
    ...pairs,
    output: [],
    joinType: joinType.kind === "mark" ? joinType : { kind: "mark", test: TRUE },
  };
  const perBlock = joinTypePerBlock(joinType);
  const group = (block: readonly Batch[]) => runYielding(BuildSide.of(block, cogroup), memory.yieldPoint);
  for await (const block of inFittingBlocks(right.read(), memory)) {
    const side = await group(block.splice(0));
    if (perBlock) yield* flatMapValues(left.read(), side, { ...pairs, joinType: perBlock }, memory.yieldPoint);
    if (judgesProbe) await record(flatMapValues(left.read(), side, marking, memory.yieldPoint), verdicts);
  }
  if (joinType.kind === "mark") yield* marked(left.read(), verdicts, pairs.output);
  else if (joinType.kind === "semi" && judgesProbe) {
    for await (const batch of withVerdict(left.read(), verdicts, MATCHED)) yield pick(batch, pairs.output, null);
  } else if (judgesProbe)
    yield* flatMapValues(withVerdict(left.read(), verdicts, 0), await group([]), pairs, memory.yieldPoint);
  reservation.release();
  memory.closeFile(file);
}

/** The part of a join that one block can settle alone. */
function joinTypePerBlock(joinType: PhysicalJoinType): PhysicalJoinType | undefined {
  if (joinType.kind === "pairs") return { ...joinType, keepsUnmatchedProbe: false };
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

async function record(marks: BorrowedBatches, verdicts: Uint8Array): Promise<void> {
  let at = 0;
  for await (const batch of marks) {
    const { length, values, valid } = peek(batch).columns[0] as Int32Vector;
    for (let i = 0; i < length; i++) verdicts[at++] |= valid?.[i] === 0 ? UNDECIDED : values[i];
  }
}

async function* withVerdict(input: Batches, verdicts: Uint8Array, wanted: 0 | 1): Batches {
  let at = 0;
  for await (const batch of input) {
    const rows = rowsFlagged(verdicts.subarray(at, at + batch.length), wanted);
    at += batch.length;
    if (rows.length > 0) yield gatherBatch(batch, rows);
  }
}

async function* marked(input: Batches, verdicts: Uint8Array, output: readonly number[]): Batches {
  let at = 0;
  for await (const { length, columns } of input) {
    const [values, valid] = [new Int32Array(length), new Uint8Array(length)];
    for (let i = 0; i < length; i++, at++) {
      values[i] = verdicts[at] & MATCHED;
      valid[i] = +(verdicts[at] !== UNDECIDED);
    }
    yield { length, columns: [...output.map((c) => columns[c]), booleanVector(values, trimValidity(valid))] };
  }
}
