import { poisoned, scaled } from "../../platform/stress.ts";
import { type ArrayType, type BufferAllocator, MIN_POOLED_BYTES, type NumericArray, UNPOOLED } from "./buffers.ts";

/**
 * Where the hot loops get their output. A new array costs about as much as the loop that fills it: it is cleared, lies
 * outside the cache, and brings the next collection nearer. So a step that knows how long its arrays are needed says
 * where they are to come from, for the length of a call.
 */
export interface Allocator {
  int32s(length: number): Int32Array;
  doubles(length: number): Float64Array;
}

const FRESH: Allocator = {
  int32s: (length) => new Int32Array(length),
  doubles: (length) => new Float64Array(length),
};

let current = FRESH;

/** An array that holds anything at all. Whatever keeps one beyond the batch at hand must make it within `outsideArena`. */
export const int32s = (length: number): Int32Array => poisoned(current.int32s(length));
export const doubles = (length: number): Float64Array => poisoned(current.doubles(length));

function allocating<T>(allocator: Allocator, work: () => T): T {
  const outer = current;
  current = allocator;
  try {
    return work();
  } finally {
    current = outer;
  }
}

export const outsideArena = <T>(work: () => T): T => allocating(FRESH, work);

/** Beyond this, reused memory is no nearer than new memory. */
const MAX_ARENA_BYTES = scaled(2 ** 22);
const NO_MEMORY = new Uint8Array(0);
const arenaBuffers = new WeakSet<ArrayBufferLike>();

export const isInArena = (array: ArrayBufferView): boolean => arenaBuffers.has(array.buffer);

/** Arrays that are valid until the allocator frees them. They count as an arena's, so whoever keeps one copies it. */
export function arenaOver(allocator: BufferAllocator): Allocator {
  const noted = <A extends ArrayBufferView>(array: A): A => {
    arenaBuffers.add(array.buffer);
    return array;
  };
  return {
    int32s: (length) => noted(allocator.allocate<Int32Array>(Int32Array, length)),
    doubles: (length) => noted(allocator.allocate<Float64Array>(Float64Array, length)),
  };
}

/**
 * Memory that is used again for each batch. It has none for the first, and then as much as the last one took. What
 * does not fit is borrowed from the allocator, since V8 collects the whole heap after each 64 MB of new arrays.
 */
export class Arena implements Allocator {
  private memory: Uint8Array = NO_MEMORY;
  private used = 0;
  private readonly overflow: NumericArray[] = [];

  constructor(private readonly allocator = UNPOOLED) {}

  /** The arrays that `work` makes are valid until the next call. */
  run<T>(work: () => T): T {
    this.reset();
    return allocating(this, work);
  }

  /** Takes back all of its arrays. */
  reset(): void {
    poisoned(this.memory);
    while (this.overflow.length > 0) this.allocator.free(this.overflow.pop() as NumericArray);
    if (this.memory.byteLength < Math.min(this.used, MAX_ARENA_BYTES)) {
      this.allocator.free(this.memory);
      this.memory = this.allocator.allocate<Uint8Array>(Uint8Array, Math.min(2 * this.used, MAX_ARENA_BYTES));
      arenaBuffers.add(this.memory.buffer);
    }
    this.used = 0;
  }

  int32s(length: number): Int32Array {
    const start = this.take(4 * (length + (length & 1)));
    return start < 0 ? this.extra<Int32Array>(Int32Array, length) : new Int32Array(this.memory.buffer, start, length);
  }

  doubles(length: number): Float64Array {
    const start = this.take(8 * length);
    return start < 0
      ? this.extra<Float64Array>(Float64Array, length)
      : new Float64Array(this.memory.buffer, start, length);
  }

  private extra<A extends NumericArray>(Type: ArrayType<A>, length: number): A {
    if (this.allocator === UNPOOLED || Type.BYTES_PER_ELEMENT * length < MIN_POOLED_BYTES) return new Type(length);
    const array = this.allocator.allocate(Type, length);
    arenaBuffers.add(array.buffer);
    this.overflow.push(array);
    return array;
  }

  private take(bytes: number): number {
    this.used += bytes;
    return bytes > 0 && this.used <= this.memory.byteLength ? this.used - bytes : -1;
  }
}

/**
 * What the reader of a step's batches does with one: keep it, be done with it when it asks for the next, or keep it in
 * memory of its own, where the step may as well put it. This only spares copies: no answer depends on it.
 */
export type Ownership = "owned" | "borrowed" | Allocator;

/** Makes a step's batches, one with each call, in the cheapest memory that suits their reader. */
export type AllocationScope = <T>(make: () => T) => T;

export function scopeFor(ownership: Ownership, allocator = UNPOOLED): AllocationScope {
  if (ownership === "owned") return outsideArena;
  if (ownership !== "borrowed") return (make) => allocating(ownership, make);
  const arena = new Arena(allocator);
  return (make) => arena.run(make);
}

/** How a step reads its own input, some of which it may pass on as it is. */
export const inputOwnership = (ownership: Ownership): Ownership => (ownership === "owned" ? ownership : "borrowed");
