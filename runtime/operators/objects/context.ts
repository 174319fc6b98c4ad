/** What the operators on JavaScript values have in common. */

import type { YieldPoint } from "../../../core/steps.ts";
import type { JsValues } from "../../functions/user/js-values.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import { CHUNK_ITEMS, type Items } from "../../vector/chunk.ts";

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
