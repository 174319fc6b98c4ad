/** How a task draws on the budget, and when it has to go to disk. */

import { PairqlError } from "../../core/errors.ts";
import type { YieldPoint } from "../../core/steps.ts";
import { heapCapacity } from "../../platform/heap.ts";
import type { Chunk } from "../vector/chunk.ts";
import { type Account, bytesIn, charge, noteSpilled, type Use } from "./budget.ts";
import { noteGarbage } from "./garbage.ts";
import { fitsHeap, heapIsFull } from "./heap.ts";
import { memoryPool } from "./pool.ts";
import type { SpillDisk, SpilledSplit, SpillFile } from "./spill-disk.ts";

/** What a job lends to its tasks. `file` is for blocks that outlast the task that wrote them. */
export interface JobMemory {
  readonly account: Account;
  readonly file: SpillFile | undefined;
}

/** Whatever can spill does so at this share of the limit. The rest is for what cannot, and for batches under way. */
const SPILL_AT = 0.75;
/** Stored rows cannot be pushed out by a step that needs the room, so they get no more than this share. */
const STORED_SHARE = 0.25;
/** However full the budget is, each thread's steps get this share of its part, so that they make headway. */
const MIN_RESERVATION_SHARE = 1 / 8;
/** Idle buffers get at most the share that steps leave free when they spill. */
const IDLE_SHARE = 1 - SPILL_AT;
const CLAIMED_SHARE = 3 / 4;
/** A few batches are under way in any pipeline, so holding that little is never an error. */
const ALWAYS_ALLOWED = 4 * 2 ** 20;

/** One task's reservations and files. Without a job's memory, as on a cluster, everything fits. */
export class TaskMemory {
  spilledBytes = 0;
  readonly job: JobMemory | undefined;
  readonly disk: SpillDisk | undefined;
  readonly yieldPoint: YieldPoint;
  /** What a step may hold whatever the others do. */
  readonly minReservation: number;
  private readonly reservations: Reservation[] = [];
  private readonly files = new Set<SpillFile>();

  constructor(job: JobMemory | undefined, disk: SpillDisk | undefined, yieldPoint: YieldPoint) {
    this.job = job;
    this.disk = disk;
    this.yieldPoint = yieldPoint;
    this.minReservation = job ? (MIN_RESERVATION_SHARE * job.account.limit) / job.account.threads : Infinity;
    if (job) fitPool(job.account);
  }

  /** What a step may hold before it takes a far slower way. */
  get allowed(): number {
    return Math.max(this.minReservation, ALWAYS_ALLOWED);
  }

  /** JavaScript values also have to fit the heap, so they count for more where that is smaller than the limit. */
  get itemWeight(): number {
    return this.job && this.disk ? Math.max(1, this.job.account.limit / heapCapacity()) : 1;
  }

  /** `step` names the holder in an error. */
  reserve(step: string, use: Use = "working"): Reservation {
    const reservation = new Reservation(this, step, use);
    this.reservations.push(reservation);
    return reservation;
  }

  /** A file that lasts until it is closed, or the task ends. */
  openFile(): SpillFile {
    const file = (this.disk as SpillDisk).open(this.job?.account.tempDirectory);
    this.files.add(file);
    return file;
  }

  closeFile(file: SpillFile): void {
    if (this.files.delete(file)) this.disk?.close(file);
  }

  async write(file: SpillFile, chunk: Chunk): Promise<SpilledSplit> {
    await this.yieldPoint();
    const split = await (this.disk as SpillDisk).write(file, chunk);
    this.spilledBytes += split.bytes;
    noteSpilled((this.job as JobMemory).account, split.bytes);
    return split;
  }

  async read(split: SpilledSplit): Promise<Chunk> {
    await this.yieldPoint();
    return (this.disk as SpillDisk).read(split);
  }

  noteGarbage(bytes: number): void {
    noteGarbage(bytes, this.job?.account.limit);
  }

  dispose(): void {
    for (const reservation of this.reservations.splice(0)) reservation.release();
    for (const file of this.files) this.closeFile(file);
  }
}

/** The memory that one holder of rows has. It says how much it holds in all, a batch at a time. */
export class Reservation {
  private bytes = 0;
  private readonly memory: TaskMemory;
  private readonly step: string;
  private readonly use: Use;

  constructor(memory: TaskMemory, step: string, use: Use) {
    this.memory = memory;
    this.step = step;
    this.use = use;
  }

  /** False if the holder has to spill. Where there is no disk to spill to, it fails instead. */
  fits(bytes: number, minReservation = this.memory.minReservation, isAtCeiling = false): boolean {
    if (this.memory.job && this.memory.disk) return this.hasRoom(bytes, minReservation) && !isAtCeiling;
    this.require(bytes, "There is no disk to spill to here");
    return true;
  }

  /** False if the holder has to let go of what it has. */
  hasRoom(bytes: number, minReservation = this.memory.minReservation): boolean {
    const account = this.memory.job?.account;
    this.settle(bytes);
    if (!account) return true;
    if (this.use === "stored" && bytesIn(account.context, "stored") > STORED_SHARE * account.limit)
      return bytes <= minReservation;
    return bytes <= minReservation || freeIn(account) >= 0;
  }

  /** For a step that can work in any amount, but faster in more: takes most of what is free, and tells how much. */
  claim(): number {
    const { job, allowed } = this.memory;
    this.release();
    this.settle(Math.max(allowed, CLAIMED_SHARE * freeIn((job as JobMemory).account)));
    return this.bytes;
  }

  /** For what cannot spill: fails with LIMIT if it does not fit. `why` is a sentence for the error. */
  require(bytes: number, why: string, allowed = ALWAYS_ALLOWED): void {
    const { job, disk, minReservation } = this.memory;
    if (!job) return;
    const { account } = job;
    this.settle(bytes);
    if (this.held <= Math.max(minReservation, allowed) || totalIn(account) <= account.limit) return;
    if (!account.isChosen && disk && disk.residentBytes() <= account.limit) return;
    const limit = `${Number((account.limit / 1e6).toPrecision(4))} MB`;
    throw new PairqlError(
      "LIMIT",
      `${this.step} needs more memory than is left of the limit of ${limit}. ${why}. ` +
        'To allow more, raise the option "memoryLimit" (--memory-limit)',
    );
  }

  /** Whether `bytes` of JavaScript values should spill for the real heap's sake. Growing or spilling takes room too. */
  isShortOfHeap(bytes: number): boolean {
    return this.memory.job !== undefined && !fitsHeap(bytes, bytes / 2);
  }

  /** For JavaScript values that cannot spill: fails with LIMIT unless the heap has room for them, and for `more`. */
  requireHeap(why: string, more = 0): void {
    if (!fitsHeap(this.held, more)) throw heapIsFull(this.step, why);
  }

  /** A job's stored rows add up from task to task, so they count together. */
  private get held(): number {
    const { job } = this.memory;
    return job && this.use === "stored" ? bytesIn(job.account.job, "stored") : this.bytes;
  }

  release(): void {
    this.settle(0);
  }

  /** Leaves the bytes reserved, for the job to give back, and tells how many they are. */
  handOver(): number {
    const { bytes } = this;
    this.bytes = 0;
    return bytes;
  }

  /** Notes what the holder has now, whether or not it fits. */
  settle(bytes: number): void {
    const { job } = this.memory;
    if (!job) return;
    const whole = Math.ceil(bytes);
    charge(job.account, this.use, whole - this.bytes);
    this.bytes = whole;
    fitPool(job.account);
  }
}

const totalIn = (account: Account): number => bytesIn(account.context, "working") + bytesIn(account.context, "stored");

/** Idle buffers take only what is left of the limit, which the workers and the calling thread divide evenly. */
function fitPool(account: Account): void {
  const { limit, threads, context } = account;
  const left = Math.min(IDLE_SHARE * limit, limit - bytesIn(context, "tables") - totalIn(account));
  memoryPool.resize(left / (threads > 1 ? threads + 1 : 1), limit);
}

const freeIn = (account: Account): number =>
  SPILL_AT * (account.limit - bytesIn(account.context, "tables")) - totalIn(account);
