import { PairqlError } from "../../core/errors.ts";
import { CHUNK_ITEMS, ChunkSize, type Items } from "../vector/chunk.ts";
import { flatten } from "../vector/flatten.ts";
import { fitsHeap, heapIsFull, SLOT_BYTES, STREAM_ITEMS } from "./heap.ts";
import { itemBytes } from "./size-estimate.ts";

/** A little below the length at which V8 gives up on an array. */
const MAX_ITEMS = 134_000_000;

/** Makes one array of any number of items, or fails with LIMIT. */
export class ArrayBuilder<T> {
  length = 0;
  private readonly chunks: Items[] = [];
  private bytes = 0;

  /** `what` and `advice` are for the error. */
  constructor(
    private readonly what: string,
    private readonly advice = STREAM_ITEMS,
  ) {}

  add(items: Items): void {
    this.chunks.push(items);
    this.length += items.length;
    this.bytes += itemBytes(items);
    if (this.length > MAX_ITEMS)
      throw new PairqlError("LIMIT", `${this.what} has more items than an array can hold. ${this.advice}`);
    this.require(0);
  }

  finish(): T[] {
    this.require(SLOT_BYTES * this.length);
    return flatten(this.chunks.splice(0)) as T[];
  }

  private require(more: number): void {
    if (!fitsHeap(this.bytes, more)) throw heapIsFull(this.what, this.advice);
  }
}

/** As `[...items]`, but fails with LIMIT where that would abort the process. */
export function arrayOf<T>(items: Iterable<T>, what: string, advice: string): T[] {
  const all = new ArrayBuilder<T>(what, advice);
  const size = new ChunkSize(CHUNK_ITEMS);
  let chunk: T[] = [];
  for (const item of items) {
    if (chunk.push(item) < size.items) continue;
    all.add(chunk.slice());
    chunk = [];
    size.adapt();
    size.start();
  }
  all.add(chunk);
  return all.finish();
}
