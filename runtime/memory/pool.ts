/**
 * This thread's memory pool. Filling new memory costs a page fault for every 4 KB, and brings a collection nearer.
 *
 * Whoever makes a `PooledAllocator` owns its arrays until it frees them or closes it, and lets them into no batch but a
 * borrowed one. The slabs of a shuffle are the job's until the stage that reads them has finished, and `OutputBuffer`
 * copies whatever would leave a task in one. Work that fails, is cancelled or is cut short gives nothing back, and
 * leaves its memory to the collector.
 */
import { backgroundTimer } from "../../platform/host.ts";
import { poisoned } from "../../platform/stress.ts";
import {
  type ArrayType,
  type BufferAllocator,
  MIN_POOLED_BYTES,
  type NumericArray,
  sizeClass,
  slabLength,
} from "../vector/buffers.ts";
import { noteGarbage } from "./garbage.ts";

/** A buffer that lies idle from one sweep to the next is dropped. */
const SWEEP_MS = 2000;
/** Where no budget has said, as on a cluster. */
const DEFAULT_CAPACITY = 2 ** 26;

interface IdleBuffer {
  readonly buffer: ArrayBufferLike;
  readonly bytes: number;
  readonly isShared: boolean;
  isStale: boolean;
}

export class MemoryPool {
  idleBytes = 0;
  private capacity = DEFAULT_CAPACITY;
  private memoryLimit = Infinity;
  /** The oldest first. */
  private readonly idle: IdleBuffer[] = [];
  private stopTimer: (() => void) | undefined;

  /** The idle buffer that best fits so many bytes, if one is at most twice as long. */
  take(bytes: number, isShared: boolean): ArrayBufferLike | undefined {
    const { idle } = this;
    let [best, bestBytes] = [-1, 2 * bytes + 1];
    for (let i = idle.length - 1; i >= 0 && bestBytes > bytes; i--) {
      if (idle[i].isShared === isShared && idle[i].bytes >= bytes && idle[i].bytes < bestBytes)
        [best, bestBytes] = [i, idle[i].bytes];
    }
    if (best < 0) return undefined;
    this.idleBytes -= bestBytes;
    return idle.splice(best, 1)[0].buffer;
  }

  giveBack(buffer: ArrayBufferLike): void {
    poisoned(new Uint8Array(buffer));
    const given = { buffer, bytes: buffer.byteLength, isShared: !(buffer instanceof ArrayBuffer), isStale: false };
    // One that can never stay should not push the others out.
    if (given.bytes > this.capacity) this.idle.unshift(given);
    else this.idle.push(given);
    this.idleBytes += given.bytes;
    this.trim();
    this.sweepLater();
  }

  /** Keeps no more than `capacity` idle bytes from now on. */
  resize(capacity: number, memoryLimit: number): void {
    this.capacity = Math.max(0, capacity);
    this.memoryLimit = memoryLimit;
    this.trim();
  }

  clear(): void {
    this.idle.length = this.idleBytes = 0;
    this.stopTimer?.();
    this.stopTimer = undefined;
  }

  private trim(): void {
    while (this.idleBytes > this.capacity) {
      const { bytes, isShared } = this.dropOldest();
      if (isShared) noteGarbage(bytes, this.memoryLimit);
    }
  }

  private dropOldest(): IdleBuffer {
    const oldest = this.idle.shift() as IdleBuffer;
    this.idleBytes -= oldest.bytes;
    return oldest;
  }

  private sweepLater(): void {
    if (this.idle.length > 0) this.stopTimer ??= backgroundTimer(() => this.sweep(), SWEEP_MS);
  }

  private sweep(): void {
    const before = this.idleBytes;
    const isBusy = this.idle.some(({ isStale }) => !isStale);
    while (this.idle[0]?.isStale) this.dropOldest();
    for (const kept of this.idle) kept.isStale = true;
    // An idle thread has no other reason to collect.
    noteGarbage(before - this.idleBytes, isBusy ? this.memoryLimit : 0);
    this.stopTimer = undefined;
    this.sweepLater();
  }
}

export const memoryPool: MemoryPool = new MemoryPool();

const reused = new WeakSet<ArrayBufferLike>();

/** One owner's arrays. */
export class PooledAllocator implements BufferAllocator {
  private readonly held = new Set<ArrayBufferLike>();

  constructor(private readonly pool = memoryPool) {}

  allocate<A extends NumericArray>(Type: ArrayType<A>, length: number): A {
    const bytes = Type.BYTES_PER_ELEMENT * length;
    if (bytes < MIN_POOLED_BYTES || bytes > 2 ** 31) return new Type(length);
    const size = sizeClass(bytes);
    const buffer = this.pool.take(size, false) ?? new ArrayBuffer(size);
    this.held.add(buffer);
    return new Type(buffer, 0, length);
  }

  isReused(array: NumericArray): boolean {
    return reused.has(array.buffer);
  }

  free(array: NumericArray): void {
    this.giveBack(array.buffer);
  }

  /** Frees all of its arrays. It can then be used again. */
  close(): void {
    for (const buffer of this.held) this.giveBack(buffer);
  }

  private giveBack(buffer: ArrayBufferLike): void {
    if (!this.held.delete(buffer)) return;
    reused.add(buffer);
    this.pool.giveBack(buffer);
  }
}

/** An idle slab of at least so many bytes. */
export const idleSlab = (bytes: number): SharedArrayBuffer | undefined =>
  memoryPool.take(slabLength(bytes), true) as SharedArrayBuffer | undefined;
