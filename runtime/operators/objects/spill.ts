/** How operators on JavaScript values keep within the budget and the heap. */
import { heapCapacity } from "../../../platform/heap.ts";
import { survivesCloning } from "../../functions/user/cloning.ts";
import { asPair, hashKey, keyText } from "../../hash/objects/keys.ts";
import { fitsHeap, GROWTH_PER_ITEM, heapIsFull, SLOT_BYTES } from "../../memory/heap.ts";
import type { Reservation } from "../../memory/reservation.ts";
import { itemBytes } from "../../memory/size-estimate.ts";
import type { SpillFile } from "../../memory/spill-disk.ts";
import { MAX_SPLITS, minReservationAfter, saltAfter } from "../../storage/hash-spill.ts";
import { blockBytes, drain, FAN_OUT, NOT_PLAIN_DATA, SpillWriter } from "../../storage/spill-writer.ts";
import type { Items } from "../../vector/chunk.ts";
import { flatten } from "../../vector/flatten.ts";
import { mix } from "../../vector/hash.ts";
import { totalRows } from "../../vector/vector.ts";
import type { ItemStep, ItemStream } from "./context.ts";

/** When an operator that holds items spills them. Once one cannot be cloned, all are pinned in memory. */
export class ItemSpillPolicy {
  private readonly reservation: Reservation;
  private isPinned = false;

  /** `splits` counts how often the items were split by hash already. */
  constructor(
    private readonly step: ItemStep,
    private readonly splits = 0,
  ) {
    this.reservation = step.memory.reserve(step.name);
  }

  /** Whether what is held has to go to disk now. If it has to and cannot, this fails with LIMIT. */
  mustSpill(bytes: number, held: readonly Items[], canSplit = true): boolean {
    const { reservation, splits } = this;
    const { memory } = this.step;
    const isOneKey = !canSplit || splits >= MAX_SPLITS;
    if (isOneKey || this.isPinned) {
      const why = isOneKey ? "The values of one key cannot spill" : NOT_PLAIN_DATA;
      reservation.require(bytes, why);
      reservation.requireHeap(why, GROWTH_PER_ITEM * longestList(held));
    } else if (
      !reservation.fits(memory.itemWeight * bytes, minReservationAfter(splits, memory)) ||
      reservation.isShortOfHeap(bytes)
    ) {
      this.isPinned = !held.every(arePlainData);
      return !this.isPinned || this.mustSpill(bytes, held);
    }
    return false;
  }

  release(): void {
    this.reservation.release();
  }
}

/** A key's values are a list among the states, or in a cogroup one level further down. */
function longestList(list: unknown, depth = 3): number {
  if (!Array.isArray(list)) return 0;
  return depth === 0 ? list.length : Math.max(list.length, ...list.slice(0, 4).map((v) => longestList(v, depth - 1)));
}

const arePlainData = (items: Items): boolean => items.every(survivesCloning);

/** All of a partition's items, for a reader that cannot wait for them. */
export async function collectItems(input: ItemStream, step: ItemStep): Promise<IterableIterator<unknown>> {
  const policy = new ItemSpillPolicy(step);
  const held: Items[] = [];
  let writer: SpillWriter<Items> | undefined;
  let bytes = 0;
  for await (const items of input) {
    held.push(items);
    bytes += itemBytes(items);
    if (!policy.mustSpill(bytes, held)) continue;
    writer ??= new SpillWriter(step.memory, step.memory.openFile());
    for (const chunk of drain(held)) await writer.write(chunk);
    bytes = 0;
  }
  if (!writer && fitsHeap(bytes, SLOT_BYTES * totalRows(held))) return flatten(held).values();
  function* all(spilled: Iterable<Items>): Generator<unknown> {
    let [count, read] = [0, 0];
    for (const items of spilled) {
      count += items.length;
      read += itemBytes(items);
      // The reader may be putting them in an array, but not more than the heap could hold.
      const growth = SLOT_BYTES * count < heapCapacity() ? GROWTH_PER_ITEM * count : 0;
      if (!fitsHeap(read, growth)) throw heapIsFull("A partition", "Use more partitions, or keep fewer of its items");
      yield* items;
    }
    for (const items of held) yield* items;
  }
  // As with an array's iterator, leaving a loop early does not end it.
  return Object.assign(all(writer?.readItems() ?? []), { return: undefined });
}

/** Comes after the parts that keys go to by their hashes. */
export const HOT_PART = FAN_OUT;
const PARTS = { length: FAN_OUT + 1 };

/** Partitions pairs by their keys, and keeps their order within each part. */
export class PairSpill {
  private readonly writers: readonly SpillWriter<Items>[];
  /** For each part, what could not be written. The part's later pairs stay in memory too, to keep their order. */
  private readonly pinned: Items[][] = Array.from(PARTS, () => []);
  private readonly held: unknown[][] = Array.from(PARTS, () => []);
  private readonly reservation: Reservation;
  private pinnedBytes = 0;
  private readonly partOf: (key: unknown) => number;

  /** A `hot` key has a part to itself. */
  constructor(
    private readonly step: ItemStep,
    file: SpillFile,
    splits: number,
    hot?: { readonly key: unknown },
  ) {
    this.writers = Array.from(PARTS, () => new SpillWriter<Items>(step.memory, file));
    this.reservation = step.memory.reserve(step.name);
    const salt = saltAfter(splits);
    const [hotHash, hotText] = hot ? [hashKey(hot.key), keyText(hot.key)] : [];
    this.partOf = (key) => {
      const hash = hashKey(key);
      return hash === hotHash && keyText(key) === hotText ? HOT_PART : (mix(hash ^ salt) >>> 8) % FAN_OUT;
    };
  }

  async addAll(input: ItemStream): Promise<void> {
    const { held, partOf, step } = this;
    let bytes = 0;
    for await (const items of input) {
      step.guard(() => {
        for (const item of items) held[partOf(asPair(item)[0])].push(item);
      });
      bytes += itemBytes(items);
      if (bytes < FAN_OUT * blockBytes(step.memory)) continue;
      await this.flush();
      bytes = 0;
    }
    await this.flush();
  }

  async *read(part: number): ItemStream {
    yield* this.writers[part].read();
    yield* part === HOT_PART ? this.pinned[part] : this.pinned[part].splice(0);
  }

  private async flush(): Promise<void> {
    for (const [part, pinned] of this.pinned.entries()) {
      const pairs = this.held[part].splice(0);
      if (pairs.length === 0) continue;
      if (pinned.length === 0 && arePlainData(pairs)) await this.writers[part].write(pairs);
      else {
        pinned.push(pairs);
        this.pinnedBytes += itemBytes(pairs);
        this.reservation.require(this.pinnedBytes, NOT_PLAIN_DATA);
        this.reservation.requireHeap(NOT_PLAIN_DATA);
      }
    }
  }
}
