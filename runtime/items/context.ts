/** What the operators on JavaScript values have in common. */

import type { Checkpoint } from "../../core/steps.ts";
import type { TaskMemory } from "../spill/memory.ts";
import type { Items } from "../splits.ts";
import type { JsValues } from "./js-values.ts";

export type Input = AsyncIterable<Items>;

export interface ItemContext {
  readonly partition: number;
  readonly values: JsValues;
  readonly checkpoint: Checkpoint;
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

export async function* inChunks(count: number, itemAt: (i: number) => unknown, { checkpoint }: ItemContext): Input {
  for (let start = 0; start < count; start += CHUNK_ITEMS) {
    const items = new Array<unknown>(Math.min(CHUNK_ITEMS, count - start));
    for (let i = 0; i < items.length; i++) items[i] = itemAt(start + i);
    await checkpoint();
    yield items;
  }
}
