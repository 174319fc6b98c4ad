/** A join whose grouped side no hash can split: the streamed side goes past one block of it after another. */

import { TRUE } from "../../../core/expr.ts";
import { paced } from "../../../core/steps.ts";
import { type Emission, needsUnmatchedStreamed, type PairOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { SizeEstimate } from "../../memory/size-estimate.ts";
import { assuredAfter, MAX_SPLITS, Spool } from "../../storage/spill-writer.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, peek } from "../../vector/ownership.ts";
import { rowsFlagged } from "../../vector/selection.ts";
import { trimValidity } from "../../vector/validity.ts";
import { type Batch, booleanVector, type Int32Vector } from "../../vector/vector.ts";
import { type Batches, pick } from "../narrow.ts";
import { GroupedSide, groupedBytes } from "./build-side.ts";
import { flatMapValues } from "./flat-map-values.ts";
import type { JoinPlan } from "./hash-join.ts";

/** What the blocks so far say of a streamed row, as bits. With neither, it has no match. */
const [MATCHED, UNDECIDED] = [1, 2] as const;

/** A streamed row's fate depends on all blocks, so what goes by it is given last. */
export async function* joinInBlocks(streamed: Batches, grouped: Batches, plan: JoinPlan): BorrowedBatches {
  const { cogroup, pairs, memory } = plan;
  const { emits } = pairs;
  const file = memory.openFile();
  const [left, right] = [new Spool(memory, file), new Spool(memory, file)];
  for await (const batch of grouped) await right.write(batch);
  for await (const batch of streamed) await left.write(batch);

  const judgesStreamed = needsUnmatchedStreamed(emits) || (emits.kind === "semi" && emits.side === "streamed");
  const reservation = memory.reserve("cogroup");
  reservation.require(judgesStreamed ? left.rows : 0, "It keeps a byte for each row that meets a hot key");
  const verdicts = new Uint8Array(judgesStreamed ? left.rows : 0);
  const marking: PairOperator = {
    ...pairs,
    output: [],
    emits: emits.kind === "mark" ? emits : { kind: "mark", test: TRUE },
  };
  const perBlock = emissionPerBlock(emits);
  const group = (block: readonly Batch[]) => paced(GroupedSide.of(block, cogroup), memory.checkpoint);
  for await (const block of inFittingBlocks(right.read(), memory)) {
    const side = await group(block.splice(0));
    if (perBlock) yield* flatMapValues(left.read(), side, { ...pairs, emits: perBlock }, memory.checkpoint);
    if (judgesStreamed) await record(flatMapValues(left.read(), side, marking, memory.checkpoint), verdicts);
  }
  if (emits.kind === "mark") yield* marked(left.read(), verdicts, pairs.output);
  else if (emits.kind === "semi" && judgesStreamed) {
    for await (const batch of withVerdict(left.read(), verdicts, MATCHED)) yield pick(batch, pairs.output, null);
  } else if (judgesStreamed)
    yield* flatMapValues(withVerdict(left.read(), verdicts, 0), await group([]), pairs, memory.checkpoint);
  reservation.release();
  memory.closeFile(file);
}

/** The part of a join that one block can settle alone. */
function emissionPerBlock(emits: Emission): Emission | undefined {
  if (emits.kind === "pairs") return { ...emits, keepsUnmatchedStreamed: false };
  return emits.kind !== "mark" && emits.side === "grouped" ? emits : undefined;
}

async function* inFittingBlocks(input: Batches, memory: TaskMemory): AsyncIterable<Batch[]> {
  const reservation = memory.reserve("cogroup");
  const tally = new SizeEstimate(memory.assured);
  const block: Batch[] = [];
  for await (const batch of input) {
    block.push(batch);
    if (reservation.fits(groupedBytes(tally.add(batch)), assuredAfter(MAX_SPLITS, memory), tally.isAtCeiling)) continue;
    yield block.splice(0);
    tally.clear();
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
