import type { Split } from "../../core/source.ts";
import type { TaskResult } from "../executor/work.ts";
import type { Budget } from "../memory/budget.ts";
import { isSpilledSplit } from "../memory/spill-disk.ts";
import { splitsFor } from "../shuffle/task-output.ts";
import { type CachedSplit, isCachedSplit } from "../vector/chunk.ts";
import type { WorkerPool } from "../workers/pool.ts";

/** The partitions of one retained RDD that have been computed. Each stays on the thread that computed it. */
export class Retained {
  readonly id: number;
  private readonly pool: WorkerPool | undefined;
  private readonly partitions = new Map<number, readonly Split[]>();
  private readonly computing = new Map<number, Promise<unknown>>();
  private readonly bytes = new Map<number, number>();
  private budget: Budget | undefined;

  /** With a `budget`, the partitions count in it as tables do. */
  constructor(id: number, pool?: WorkerPool, budget?: Budget) {
    this.id = id;
    this.pool = pool;
    this.budget = budget;
  }

  /** Undefined for a partition that was never computed, or was lost with its worker. */
  splitsOf(partition: number): readonly Split[] | undefined {
    const splits = this.partitions.get(partition);
    const worker = splits && workerOf(splits);
    return worker === undefined || this.pool?.isAlive(worker) ? splits : undefined;
  }

  hasAll(count: number): boolean {
    return this.partitions.size === count && [...this.partitions.keys()].every((partition) => this.splitsOf(partition));
  }

  add(partition: number, result: TaskResult): void {
    const { kept } = result;
    const onWorker: CachedSplit | undefined = kept && { format: "cached", cache: this.id, partition, ...kept };
    this.partitions.set(partition, onWorker ? [onWorker] : splitsFor(result));
    this.count(partition, result.bytes ?? 0);
  }

  /** Gives back what it took of the budget, for good. */
  drop(): void {
    this.forget();
    this.budget = undefined;
  }

  /** Whether it has only some of the partitions, and no job is still adding to them. */
  isPartial(count: number): boolean {
    return this.partitions.size > 0 && this.computing.size === 0 && !this.hasAll(count);
  }

  forget(): void {
    for (const partition of this.partitions.keys()) this.count(partition, 0);
    this.partitions.clear();
  }

  /** For when the file that they are in is closed. */
  forgetSpilled(): void {
    for (const [partition, splits] of this.partitions)
      if (splits.some(isSpilledSplit)) this.partitions.delete(partition);
  }

  /** Has `compute` add the partitions that are missing, but for those that another job is computing already. */
  async fill(
    wanted: readonly number[],
    compute: (missing: number[]) => Promise<unknown>,
    signal: AbortSignal,
  ): Promise<void> {
    for (;;) {
      signal.throwIfAborted();
      const missing = wanted.filter((partition) => !this.splitsOf(partition));
      if (missing.length === 0) return;
      const unclaimed = missing.filter((partition) => !this.computing.has(partition));
      if (unclaimed.length > 0) await this.claim(unclaimed, compute(unclaimed));
      else await settledOrAborted(this.computing.get(missing[0]) as Promise<unknown>, signal);
    }
  }

  private count(partition: number, bytes: number): void {
    this.budget?.noteTables(bytes - (this.bytes.get(partition) ?? 0));
    this.bytes.set(partition, bytes);
  }

  private claim(partitions: readonly number[], work: Promise<unknown>): Promise<unknown> {
    const claimed = work.finally(() => {
      for (const partition of partitions) this.computing.delete(partition);
    });
    for (const partition of partitions) this.computing.set(partition, claimed);
    return claimed;
  }
}

/** Another job's failure is its own: this one then computes the partition itself. */
function settledOrAborted(work: Promise<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      signal.removeEventListener("abort", done);
      resolve();
    };
    signal.addEventListener("abort", done);
    work.then(done, done);
  });
}

/** The worker that keeps one of these splits, if any does. */
export const workerOf = (splits: readonly Split[]): number | undefined => splits.find(isCachedSplit)?.worker;

/** A context's cached RDDs. One that is dropped lives on until the jobs that use it have ended. */
export class CacheStore {
  private readonly pool: WorkerPool | undefined;
  private readonly budget: Budget | undefined;
  /** The RDD counts as one holder, and each job that reads it as another. */
  private readonly entries = new Map<number, { readonly retained: Retained; holders: number }>();

  constructor(pool?: WorkerPool, budget?: Budget) {
    this.pool = pool;
    this.budget = budget;
  }

  get(id: number): Retained | undefined {
    return this.entries.get(id)?.retained;
  }

  hold(id: number): Retained {
    const entry = this.entries.get(id) ?? { retained: new Retained(id, this.pool, this.budget), holders: 0 };
    this.entries.set(id, entry);
    entry.holders++;
    return entry.retained;
  }

  release(id: number): void {
    const entry = this.entries.get(id);
    if (!entry || --entry.holders > 0) return;
    this.entries.delete(id);
    entry.retained.drop();
    this.pool?.uncache(id);
  }

  clear(): void {
    this.entries.clear();
  }
}
