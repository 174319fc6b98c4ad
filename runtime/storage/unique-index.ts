/**
 * A hash index on a key of one segment, deleted rows included. Like the segment it never changes, so every version of
 * a table that has the segment shares it.
 */
import type { Steps } from "../../core/steps.ts";
import { hashRows } from "../hash/hash-partition.ts";
import { Arena } from "../vector/arena.ts";
import { bitAt } from "../vector/bitmap.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { exactAt } from "../vector/exact.ts";
import { mix } from "../vector/hash.ts";
import { entryAt, stringsOf } from "../vector/text.ts";
import { allValid, isNullAt } from "../vector/validity.ts";
import { BATCH_ROWS, type TextVector, type Validity, type Vector } from "../vector/vector.ts";
import { readStored, type StoredColumn } from "./stored-column.ts";

const SLOTS_PER_ROW = 1.5;
export const INDEX_BYTES_PER_ROW = 4 * SLOTS_PER_ROW;

/** Keys to look up. One that holds a NULL equals no other. */
export interface HashedKeys {
  readonly columns: readonly Vector[];
  readonly hashes: Int32Array;
  readonly valid: Validity;
}

export const hashedKeys = (columns: readonly Vector[]): HashedKeys => ({
  columns,
  hashes: hashRows(columns),
  valid: allValid(columns),
});

/** Visits the keys from row `start` on, a batch at a time. They are valid until the visit ends. */
export function* eachKeyBatch(
  columns: readonly StoredColumn[],
  start: number,
  visit: (keys: HashedKeys, first: number) => void,
): Steps<void> {
  const [arena, { length }] = [new Arena(), columns[0]];
  for (let from = start; from < length; from += BATCH_ROWS) {
    const to = Math.min(length, from + BATCH_ROWS);
    arena.run(() => visit(hashedKeys(columns.map((column) => readStored(column, from, to))), from));
    if (to < length) yield;
  }
}

type OnDuplicate = (row: number, first: number) => void;

export class UniqueIndex {
  /** A row, counted from 1, and above it the high bits of its hash. */
  private readonly slots: Int32Array;
  private readonly rowMask: number;

  private constructor(readonly columns: readonly StoredColumn[]) {
    const { length } = columns[0];
    this.slots = new Int32Array(Math.ceil(SLOTS_PER_ROW * length) + 1);
    this.rowMask = -1 >>> Math.clz32(length | 1);
  }

  /** A row whose key an earlier one has is left out. */
  static *build(columns: readonly StoredColumn[], onDuplicate: OnDuplicate): Steps<UniqueIndex> {
    const index = new UniqueIndex(columns);
    yield* eachKeyBatch(columns, 0, (keys, first) => index.add(keys, first, onDuplicate));
    return index;
  }

  /** The row that has key `i`, or -1. */
  find(keys: HashedKeys, i: number): number {
    return isNullAt(keys.valid, i) ? -1 : (this.slots[this.slotFor(keys, i)] & this.rowMask) - 1;
  }

  /** False if the bounds show that it has none of the keys, as when they count up. */
  mayHoldAny({ columns: [given] }: HashedKeys): boolean {
    const [own] = this.columns;
    return !("min" in own && "min" in given) || (own.min <= given.max && given.min <= own.max);
  }

  private add(keys: HashedKeys, first: number, onDuplicate: OnDuplicate): void {
    const { slots, rowMask } = this;
    const { hashes, valid } = keys;
    for (let i = 0; i < hashes.length; i++) {
      if (isNullAt(valid, i)) continue;
      const at = this.slotFor(keys, i);
      if (slots[at] === 0) slots[at] = (hashes[i] & ~rowMask) | (first + i + 1);
      else onDuplicate(first + i, (slots[at] & rowMask) - 1);
    }
  }

  /** The key's slot, or the empty one where it would go. */
  private slotFor({ hashes, columns }: HashedKeys, i: number): number {
    const { slots, rowMask } = this;
    const hash = hashes[i];
    let at = Math.floor((mix(hash) >>> 0) * 2 ** -32 * slots.length);
    for (; slots[at] !== 0; at = at + 1 === slots.length ? 0 : at + 1)
      if (((slots[at] ^ hash) & ~rowMask) === 0 && this.hasAt((slots[at] & rowMask) - 1, columns, i)) break;
    return at;
  }

  private hasAt(row: number, keys: readonly Vector[], i: number): boolean {
    for (let c = 0; c < keys.length; c++) if (!areEqual(this.columns[c], row, keys[c], i)) return false;
    return true;
  }
}

function areEqual(a: StoredColumn, i: number, b: StoredColumn, j: number): boolean {
  if (a.kind === "utf8" || a.kind === "dictionary")
    return compareEntries(stringsOf(a), entryAt(a, i), stringsOf(b as TextVector), entryAt(b as TextVector, j)) === 0;
  const [x, y] = [numberAt(a, i), numberAt(b, j)];
  return x === y || (Number.isNaN(x) && Number.isNaN(y));
}

function numberAt(column: StoredColumn, row: number): number | bigint {
  if (column.kind === "bits") return bitAt(column.values, row);
  if ("values" in column) return column.values[row];
  if ("words" in column) return exactAt(column, row);
  throw new TypeError("A key cannot be nested");
}

/** By the key's first column. */
const built = new WeakMap<StoredColumn, UniqueIndex[]>();

/** Keeps an index for as long as its columns are there. */
export function keepIndex(index: UniqueIndex): void {
  built.set(index.columns[0], [...(built.get(index.columns[0]) ?? []), index]);
}

export const indexOn = (columns: readonly StoredColumn[]): UniqueIndex | undefined =>
  built
    .get(columns[0])
    ?.find((index) => index.columns.length === columns.length && index.columns.every((own, c) => own === columns[c]));
