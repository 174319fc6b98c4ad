import type { Batch } from "../vector/vector.ts";
import { type Account, type Budget, charge } from "./budget.ts";
import { type JobMemory, TaskMemory } from "./reservation.ts";
import { buildSideBytes, SizeEstimate } from "./size-estimate.ts";
import type { SpillDisk, SpillFile } from "./spill-disk.ts";

/** A job's account and its spill file, from its start to its end. */
export class JobResources {
  /** What its tasks get. */
  readonly memory: JobMemory;
  private readonly budget: Budget;
  private readonly disk: SpillDisk | undefined;
  private readonly account: Account;
  private file: SpillFile | undefined;
  private hasEnded = false;

  constructor(budget: Budget, disk: SpillDisk | undefined) {
    this.budget = budget;
    this.disk = disk;
    this.account = budget.open();
    const open = (): SpillFile | undefined => {
      if (!this.hasEnded) this.file ??= disk?.open(this.account.tempDirectory);
      return this.file;
    };
    // A file that a worker opens is closed with it. So this thread does, once a task spills or is copied to a worker.
    this.memory = {
      account: this.account,
      get file() {
        return open();
      },
    };
  }

  /** Reserves what it takes for every thread to build a hash table of these rows, and tells how much. Undefined if there is no room. */
  reserveForBroadcast(batches: readonly Batch[]): number | undefined {
    const memory = new TaskMemory(this.memory, this.disk, () => undefined);
    const size = new SizeEstimate(memory.minReservation);
    for (const batch of batches) size.add(batch);
    const reservation = memory.reserve("A broadcast", "stored");
    if (reservation.hasRoom(this.account.threads * buildSideBytes(size))) return reservation.handOver();
    reservation.release();
    return undefined;
  }

  /** Gives back what stored rows had reserved. */
  release(bytes: number): void {
    charge(this.account, "stored", -bytes);
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.budget.close(this.account);
    if (this.file) this.disk?.close(this.file);
  }
}
