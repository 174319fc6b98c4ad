/** A join's groups as pieces that each make few pairs, so that no key's pairs are ever all in memory. */

import type { Pair } from "../../hash/objects/keys.ts";
import { CHUNK_ITEMS, type Items } from "../../vector/chunk.ts";
import type { ItemStep, ItemStream } from "./context.ts";

export type Sides = readonly [left: Items, right: Items];
type Group = readonly [key: unknown, sides: Sides];

const MAX_PAIRS = 4 * CHUNK_ITEMS;

/** An outer join pairs a side that has no value with one NULL. */
const pairCount = ([left, right]: Sides): number => Math.max(1, left.length) * Math.max(1, right.length);

/** In the order of the pairs that the whole would make. */
function* piecesOf([key, [left, right]]: Group): Iterable<Group> {
  const rightStep = Math.min(MAX_PAIRS, Math.max(1, right.length));
  const leftStep = Math.floor(MAX_PAIRS / rightStep);
  for (let l = 0; l < Math.max(1, left.length); l += leftStep)
    for (let r = 0; r < Math.max(1, right.length); r += rightStep)
      yield [key, [left.slice(l, l + leftStep), right.slice(r, r + rightStep)]];
}

export async function* inPieces(input: ItemStream, { yieldPoint }: ItemStep): ItemStream {
  for await (const items of input) {
    const groups = items as readonly Group[];
    let [start, pairs] = [0, 0];
    for (let i = 0; i < groups.length; i++) {
      pairs += pairCount(groups[i][1]);
      if (pairs <= MAX_PAIRS) continue;
      if (start < i) yield groups.slice(start, i);
      for (const piece of piecesOf(groups[i])) {
        await yieldPoint();
        yield [piece];
      }
      [start, pairs] = [i + 1, 0];
    }
    if (start < groups.length) yield start === 0 ? groups : groups.slice(start);
  }
}

/** A key whose values do not fit: those that were held, and for each side the pairs that came later and are on disk. */
export async function* meetInBlocks([key, held]: Group, later: readonly (() => ItemStream)[]): ItemStream {
  async function* blocksOf(side: number): ItemStream {
    let isEmpty = held[side].length === 0;
    if (!isEmpty) yield held[side];
    for await (const pairs of later[side]()) {
      isEmpty = false;
      yield pairs.map((pair) => (pair as Pair)[1]);
    }
    if (isEmpty) yield [];
  }
  for await (const left of blocksOf(0)) for await (const right of blocksOf(1)) yield [[key, [left, right]]];
}
