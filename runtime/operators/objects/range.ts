import type { Split } from "../../../core/source.ts";
import { CHUNK_ITEMS, type Items } from "../../vector/chunk.ts";

/** `rows` numbers, which are made only as they are read. */
export interface RangeSplit extends Split {
  readonly format: "range";
  readonly start: number;
  readonly step: number;
}

export const isRangeSplit = (split: Split): split is RangeSplit => split.format === "range";

export function* readRange({ start, step, rows }: RangeSplit): Iterable<Items> {
  let next = start;
  for (let left = rows; left > 0; left -= CHUNK_ITEMS) {
    const numbers: number[] = [];
    for (let i = Math.min(left, CHUNK_ITEMS); i > 0; i--, next += step) numbers.push(next);
    yield numbers;
  }
}
