/** The build phase of a hash join, which is cogroup. A broadcast and a shuffled join differ only here. */

import { runYielding, type YieldPoint } from "../../../core/steps.ts";
import type { HashJoinOperator } from "../../../physical/operator.ts";
import { PooledAllocator } from "../../memory/pool.ts";
import type { Reservation, TaskMemory } from "../../memory/reservation.ts";
import { buildSideBytes, SizeEstimate } from "../../memory/size-estimate.ts";
import { minReservationAfter } from "../../storage/hash-spill.ts";
import { drain, restOf } from "../../storage/spill-writer.ts";
import type { BufferAllocator } from "../../vector/buffers.ts";
import type { Batch, Batches } from "../../vector/vector.ts";
import { BuildSide } from "./build-side.ts";

type BuildState =
  | { readonly kind: "built"; readonly side: BuildSide }
  /** `rows` are all of the build side, both those that were read and the rest. */
  | { readonly kind: "overflowed"; readonly rows: Batches };

export interface BuildPhase {
  run(operator: HashJoinOperator, yieldPoint: YieldPoint): Promise<BuildState>;
  /** For when the join has given its last row. */
  finish?(): void;
  close?(): Promise<void>;
}

/** Built once for all tasks on a thread. The scheduler has reserved its memory, so it never overflows. */
export class BroadcastBuild implements BuildPhase {
  private readonly batches: readonly Batch[];
  private side: BuildSide | undefined;

  constructor(
    batches: readonly Batch[],
    private readonly allocator: BufferAllocator,
  ) {
    this.batches = batches;
  }

  async run(operator: HashJoinOperator, yieldPoint: YieldPoint): Promise<BuildState> {
    this.side ??= await runYielding(BuildSide.of(this.batches, operator, this.allocator), yieldPoint);
    return { kind: "built", side: this.side };
  }
}

/** Built for one task, as far as its reservation can grow. `depth` is how often the rows were partitioned already. */
export class ReservedBuild implements BuildPhase {
  private readonly input: AsyncIterator<Batch>;
  private readonly held: Batch[] = [];
  private readonly reservation: Reservation;
  private readonly size: SizeEstimate;
  private readonly minReservation: number;
  private readonly allocator = new PooledAllocator();

  constructor(input: Batches, memory: TaskMemory, depth = 0) {
    this.input = input[Symbol.asyncIterator]();
    this.reservation = memory.reserve("cogroup");
    this.size = new SizeEstimate(memory.minReservation);
    this.minReservation = minReservationAfter(depth, memory);
  }

  async run(operator: HashJoinOperator, yieldPoint: YieldPoint): Promise<BuildState> {
    const { held, size } = this;
    for await (const batch of restOf(this.input)) {
      held.push(batch);
      if (!this.reservation.fits(buildSideBytes(size.add(batch)), this.minReservation, size.isAtCeiling))
        return { kind: "overflowed", rows: this.allRows() };
    }
    return {
      kind: "built",
      side: await runYielding(BuildSide.of(held.splice(0), operator, this.allocator), yieldPoint),
    };
  }

  finish(): void {
    this.allocator.close();
  }

  async close(): Promise<void> {
    this.reservation.release();
    await this.input.return?.();
  }

  private async *allRows(): Batches {
    yield* drain(this.held);
    this.reservation.release();
    yield* restOf(this.input);
  }
}
