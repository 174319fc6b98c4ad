/** A context's memory budget. Its counters lie in shared memory, so that every thread draws on the same one. */
import { HAS_SHARED_MEMORY } from "../vector/sharing.ts";

export interface MemorySettings {
  /** In bytes. */
  readonly limit: number;
  /** Unset for the default limit, under which an estimate alone never fails a query. */
  readonly isChosen: boolean;
  readonly threads: number;
  readonly tempDirectory?: string;
}

/** Rows that wait for a later stage are `stored`; what a running step holds is `working`. */
export type Use = "working" | "stored";

/** One job's part of a budget, as plain data that can travel to a worker. */
export interface Account extends MemorySettings {
  /** The bytes of each use, for the whole context and for the job. */
  readonly context: BigInt64Array;
  readonly job: BigInt64Array;
}

/** What a context has done about memory and faults so far. */
export interface MemoryUsage {
  readonly limit: number;
  /** Bytes that running queries hold now, by the engine's estimate. */
  readonly reserved: number;
  readonly spilledBytes: number;
  /** How often work was run again because a worker thread had died. */
  readonly retries: number;
}

const SLOTS = { working: 0, stored: 1, spilled: 2, tables: 3 } as const;
const USES = ["working", "stored"] as const;
/** Makes a job's counter negative for good, so that a task that outlives its job reserves nothing. */
const CLOSED = -(2n ** 62n);

export const sharedCounters = (count: number): BigInt64Array =>
  new BigInt64Array(HAS_SHARED_MEMORY ? new SharedArrayBuffer(8 * count) : new ArrayBuffer(8 * count));

export const bytesIn = (counters: BigInt64Array, use: Use | "tables"): number =>
  Number(Atomics.load(counters, SLOTS[use]));

/** Reserves whole bytes, or gives them back if they are negative. */
export function charge({ context, job }: Account, use: Use, bytes: number): void {
  if (bytes === 0) return;
  const change = BigInt(bytes);
  if (Atomics.add(job, SLOTS[use], change) > CLOSED / 2n) Atomics.add(context, SLOTS[use], change);
}

export function noteSpilled({ context }: Account, bytes: number): void {
  Atomics.add(context, SLOTS.spilled, BigInt(bytes));
}

export class Budget {
  private retries = 0;
  private readonly settings: MemorySettings;
  private readonly context = sharedCounters(4);
  private readonly jobs = new Set<BigInt64Array>();

  constructor(settings: MemorySettings) {
    this.settings = settings;
  }

  get usage(): MemoryUsage {
    const { context, retries } = this;
    const reserved = [...this.jobs].reduce((sum, job) => sum + bytesIn(job, "working") + bytesIn(job, "stored"), 0);
    return {
      limit: this.settings.limit,
      reserved,
      spilledBytes: Number(Atomics.load(context, SLOTS.spilled)),
      retries,
    };
  }

  /** Tables and caches are never refused once they are made, but leave queries less room before they spill. */
  noteTables(change: number): void {
    Atomics.add(this.context, SLOTS.tables, BigInt(change));
  }

  noteRetry(): void {
    this.retries++;
  }

  open(): Account {
    // A worker that dies in the middle of a `charge` leaves the context's count wrong.
    if (this.jobs.size === 0) for (const use of USES) Atomics.store(this.context, SLOTS[use], 0n);
    const job = sharedCounters(2);
    this.jobs.add(job);
    return { ...this.settings, context: this.context, job };
  }

  /** Takes back all that a job still holds, also through tasks that were cancelled or died with their worker. */
  close({ job }: Account): void {
    this.jobs.delete(job);
    for (const use of USES) Atomics.sub(this.context, SLOTS[use], Atomics.exchange(job, SLOTS[use], CLOSED));
  }
}
