/** What the operators on JavaScript values have in common. */

import type { YieldPoint } from "../../../core/steps.ts";
import type { JsValues } from "../../functions/user/js-values.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import type { Items } from "../../vector/chunk.ts";

export type ItemStream = AsyncIterable<Items>;

export interface ItemContext {
  readonly partition: number;
  readonly values: JsValues;
  readonly yieldPoint: YieldPoint;
  readonly memory: TaskMemory;
}

/** Runs a piece of an operator's own work, and names the operator and the partition if that throws. */
export type Guard = <T>(work: () => T) => T;

export interface ItemStep extends ItemContext {
  /** The operation that the user called. */
  readonly name: string;
  readonly guard: Guard;
}

export const CHUNK_ITEMS = 4096;
const CHUNK_MS = 4;

/**
 * How many items to take next from a user's function, which may spend any time and memory on each. Chunks start short,
 * so that `take` does not run far ahead of what it needs, and grow only while they are quick.
 */
export class ChunkSize {
  items = 1;
  private started = 0;
  private readonly most: number;

  constructor(most: number) {
    this.most = most;
  }

  start(): void {
    this.started = performance.now();
  }

  /** After a full chunk. */
  adapt(): void {
    const wasQuick = performance.now() - this.started < CHUNK_MS;
    this.items = Math.min(this.most, Math.ceil(this.items * (wasQuick ? 2 : 0.5)));
  }
}

export async function* inItemChunks(
  count: number,
  itemAt: (i: number) => unknown,
  { yieldPoint }: ItemContext,
): ItemStream {
  for (let start = 0; start < count; start += CHUNK_ITEMS) {
    const items = new Array<unknown>(Math.min(CHUNK_ITEMS, count - start));
    for (let i = 0; i < items.length; i++) items[i] = itemAt(start + i);
    await yieldPoint();
    yield items;
  }
}
