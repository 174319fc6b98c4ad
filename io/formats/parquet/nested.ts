/** Rebuilds lists and structs from the levels that are stored with their leaves. */

import { outsideArena } from "../../../runtime/vector/arena.ts";
import { BATCH_BYTES, ITEM_BYTES } from "../../../runtime/vector/batch-bytes.ts";
import { unpackBitmap } from "../../../runtime/vector/bitmap.ts";
import { concat, concatInt32 } from "../../../runtime/vector/concat.ts";
import { asVector } from "../../../runtime/vector/lazy-batch.ts";
import { validWhere } from "../../../runtime/vector/validity.ts";
import { emptyBatch } from "../../../runtime/vector/values.ts";
import { listVector, structVector, type Validity, type Vector } from "../../../runtime/vector/vector.ts";
import { damagedParquet } from "./bytes.ts";
import type { DecodedPage, EncodedPage } from "./chunk.ts";
import { type Leaf, type Levels, leavesOf, type ParquetColumn } from "./split.ts";

/** A node's rows, with the levels of one leaf below it, from which the nodes above it can be read. */
interface Assembled {
  readonly vector: Vector;
  readonly leaf: Leaf;
  readonly repetitions: Int32Array;
  readonly definitions: Int32Array;
}

/** A column of a row group, as vectors of whole rows. */
export function* readNested(
  column: ParquetColumn,
  rows: number,
  pagesOf: (leaf: Leaf) => Iterable<EncodedPage>,
): Generator<Vector> {
  const leaves = leavesOf(column);
  const readers = new Map(leaves.map((leaf) => [leaf, new LeafReader(leaf, pagesOf(leaf))]));
  const wrongRows = () => damagedParquet(`column "${leaves[0].name}" has a wrong number of rows`);
  for (let left = rows; left > 0; ) {
    const vector = outsideArena(() => {
      const counts = [...readers.values()].map((reader) => reader.fill());
      if (counts.some((count) => count === 0 || count > left)) throw wrongRows();
      const count = counts.reduce((least, own) => Math.min(least, own));
      return assemble(column, (leaf) => (readers.get(leaf) as LeafReader).take(count)).vector;
    });
    left -= vector.length;
    if (left === 0 && [...readers.values()].some((reader) => !reader.isSpent)) throw wrongRows();
    yield vector;
  }
}

function assemble(column: ParquetColumn, rowsOf: (leaf: Leaf) => Assembled): Assembled {
  if (column.kind === "leaf") return rowsOf(column);
  const parts = (column.kind === "list" ? [column.item] : column.fields).map((part) => assemble(part, rowsOf));
  const [first] = parts;
  const { length, valid } = findSlots(first, column);
  const offsets = column.kind === "list" ? findOffsets(first, column, length) : undefined;
  const vectors = parts.map((part) => part.vector);
  if (vectors.some((vector) => vector.length !== (offsets?.[length] ?? length)))
    throw damagedParquet(`the parts of column "${first.leaf.name}" differ in length`);
  return {
    ...first,
    vector: offsets ? listVector(offsets, valid, first.vector) : structVector(length, valid, vectors),
  };
}

/** Gives out a leaf's pages in whole rows, since a row may go on from one page to the next. */
class LeafReader {
  private readonly leaf: Leaf;
  private readonly pages: Iterator<EncodedPage>;
  /** Of each page that is held. They are decoded as they are taken. */
  private readonly values: Pick<DecodedPage, "rows" | "read">[] = [];
  /** Of the first of them. */
  private taken = 0;
  private repetitions: Int32Array[] = [];
  private definitions: Int32Array[] = [];
  /** Of the levels that are held: how many start a row. */
  private starts = 0;
  private bytes = 0;
  private hasEnded = false;

  constructor(leaf: Leaf, pages: Iterable<EncodedPage>) {
    this.leaf = leaf;
    this.pages = pages[Symbol.iterator]();
  }

  get isSpent(): boolean {
    return this.hasEnded && this.starts === 0;
  }

  /** Reads on until it holds a batch's worth, and tells how many whole rows that is. */
  fill(): number {
    while (!this.hasEnded && (this.starts < 2 || this.bytes < BATCH_BYTES)) {
      const { done, value: page } = this.pages.next();
      if (done) this.hasEnded = true;
      else this.add(page.decode());
    }
    const rows = this.hasEnded ? this.starts : this.starts - 1;
    return this.bytes > 2 * BATCH_BYTES ? Math.ceil((rows * BATCH_BYTES) / this.bytes) : rows;
  }

  take(rows: number): Assembled {
    const { leaf } = this;
    const [repetitions, definitions] = [concatInt32(this.repetitions), concatInt32(this.definitions)];
    if (repetitions[0] !== 0) throw damagedParquet(`column "${leaf.name}" starts in the middle of a row`);
    let [end, slots] = [0, 0];
    for (let left = rows; end < repetitions.length && (repetitions[end] !== 0 || left-- > 0); end++)
      slots += +(definitions[end] >= leaf.present);
    this.repetitions = [repetitions.subarray(end)];
    this.definitions = [definitions.subarray(end)];
    this.starts -= rows;
    this.bytes *= 1 - end / repetitions.length;
    const vector = this.takeValues(slots);
    return { vector, leaf, repetitions: repetitions.subarray(0, end), definitions: definitions.subarray(0, end) };
  }

  private add({ count, data, rows, read, repetitions = new Int32Array(count), definitions }: DecodedPage): void {
    this.repetitions.push(repetitions);
    if (!definitions) this.definitions.push(new Int32Array(count).fill(this.leaf.defined));
    else
      this.definitions.push(
        definitions instanceof Int32Array ? definitions : unpackBitmap(definitions, new Int32Array(count)),
      );
    for (let i = 0; i < count; i++) this.starts += +(repetitions[i] === 0);
    this.values.push({ rows, read });
    this.bytes += data.length + ITEM_BYTES * count;
  }

  private takeValues(count: number): Vector {
    const parts = [emptyBatch([this.leaf.type]).columns[0]];
    for (let left = count; left > 0; ) {
      const [{ rows, read }] = this.values;
      const end = Math.min(rows, this.taken + left);
      if (end > this.taken) parts.push(asVector(read(this.taken, end)));
      left -= end - this.taken;
      this.taken = end < rows ? end : 0;
      if (end === rows) this.values.shift();
    }
    return concat(parts);
  }
}

function findSlots({ repetitions, definitions }: Assembled, node: Levels): { length: number; valid: Validity } {
  const { depth, present, defined } = node;
  const valid = new Uint8Array(definitions.length);
  let length = 0;
  for (let i = 0; i < definitions.length; i++)
    if (repetitions[i] <= depth && definitions[i] >= present) valid[length++] = +(definitions[i] >= defined);
  return { length, valid: validWhere(valid.subarray(0, length)) };
}

function findOffsets({ repetitions, definitions }: Assembled, list: Levels, length: number): Int32Array {
  const { depth, present, defined } = list;
  const offsets = new Int32Array(length + 1);
  let items = 0;
  for (let i = 0, row = 0; i < definitions.length; i++) {
    if (repetitions[i] <= depth && definitions[i] >= present) offsets[row++] = items;
    if (repetitions[i] <= depth + 1 && definitions[i] > defined) items++;
  }
  offsets[length] = items;
  return offsets;
}
