/**
 * A hash join, which becomes a Grace hash join when it runs out of memory.
 *
 *   ┌─▶ BUILD ── built ──▶ PROBE                      build.ts, probe.ts
 *   │     │
 *   │  overflowed ── no key, or a hot one ──▶ BLOCK NESTED LOOP
 *   │     │                                           spill-policy.ts chooses
 *   │     ▼
 *   └─ PARTITION both sides to disk by hash, and join each pair of partitions
 *
 * The probe side is not read before the build phase ends, so that the build side's keys can filter its scan.
 */
import { runYielding } from "../../../core/steps.ts";
import { needsUnmatchedProbe } from "../../../physical/operator.ts";
import { HashPartitionedSpill } from "../../storage/hash-spill.ts";
import type { SpillWriter } from "../../storage/spill-writer.ts";
import { inputOwnership } from "../../vector/arena.ts";
import { firstClearBit } from "../../vector/bitmap.ts";
import { gatherBatch } from "../../vector/gather.ts";
import { type BorrowedBatches, owning } from "../../vector/ownership.ts";
import { compactBatch } from "../../vector/sharing.ts";
import type { Batch, Batches } from "../../vector/vector.ts";
import { ReservedBuild } from "./build.ts";
import type { JoinContext, JoinInputs } from "./join-context.ts";
import { probeBuildSide } from "./probe.ts";
import { mergeShortBatches } from "./short-batches.ts";
import { depthOfPartition, needsWitnesses, partitionKeyCount, shouldPartition } from "./spill-policy.ts";

/** `depth` counts how often these rows were partitioned already. */
export async function* hashJoin(inputs: JoinInputs, context: JoinContext, depth = 0): BorrowedBatches {
  const { operator, memory, ownership } = context;
  const build = inputs.build();
  try {
    const state = await context.timeBuild(() => build.run(operator, memory.yieldPoint));
    if (state.kind === "built") {
      const dropsUnmatched = !needsUnmatchedProbe(operator.joinType);
      if (dropsUnmatched && state.side.rows.length === 0) return;
      const joinFilters = dropsUnmatched ? await runYielding(state.side.joinFilters(operator), memory.yieldPoint) : [];
      const probe = mergeShortBatches(inputs.probe(joinFilters, inputOwnership(ownership)));
      yield* probeBuildSide(probe, state.side, operator, memory.yieldPoint, ownership);
      build.finish?.();
    } else {
      const probe = owning(inputs.probe([], "owned"));
      if (shouldPartition(operator, depth)) yield* partitionedJoin(probe, state.rows, context, depth);
      else yield* (await import("./block-nested-loop.ts")).blockNestedLoopJoin(probe, state.rows, context);
    }
  } finally {
    await build.close?.();
  }
}

async function* partitionedJoin(probe: Batches, build: Batches, context: JoinContext, depth: number): BorrowedBatches {
  const { operator, memory } = context;
  const file = memory.openFile();
  const spill = () => new HashPartitionedSpill(memory, file, partitionKeyCount(operator), depth);
  const [probeSpill, buildSpill] = [spill(), spill()];
  const witnesses: Batch[] = [];
  await buildSpill.finish(needsWitnesses(operator) ? collectWitnesses(build, witnesses) : build);
  await probeSpill.finish(probe);
  const rows = buildSpill.parts.reduce((sum, part) => sum + part.rows, 0);
  for (const [p, part] of buildSpill.parts.entries()) {
    if (part.rows + probeSpill.parts[p].rows === 0) continue;
    const partDepth = depthOfPartition(part.rows, rows, depth);
    const inputs = {
      build: () => new ReservedBuild(withWitnesses(part, witnesses), memory, partDepth),
      probe: () => probeSpill.parts[p].read(),
    };
    yield* hashJoin(inputs, context, partDepth);
  }
  memory.closeFile(file);
}

/**
 * An IN on one key depends on two facts about the whole build side: whether it has a row, and whether it has a NULL.
 * A row that shows each goes into every part. To an IN, a row more or less of the same key makes no difference.
 */
async function* collectWitnesses(build: Batches, witnesses: Batch[]): Batches {
  for await (const batch of build) {
    const note = (row: number) => witnesses.push(compactBatch(gatherBatch(batch, Int32Array.of(row))));
    if (witnesses.length === 0) note(0);
    const { valid } = batch.columns[0];
    const nullRow = valid && witnesses.length === 1 ? firstClearBit(valid, batch.length) : -1;
    if (nullRow >= 0) note(nullRow);
    yield batch;
  }
}

async function* withWitnesses(part: SpillWriter, witnesses: readonly Batch[]): Batches {
  yield* witnesses;
  yield* part.read();
}
