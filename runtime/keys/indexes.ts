/** Indexes give dense ids, in first-seen order. When not `adding`, an unknown value gets -1. */
import { grow } from "../vector/grow.ts";
import { Interner } from "../vector/interner.ts";
import type { ExactVector, FloatVector, ListVector, StructVector, TextVector, Vector } from "../vector/vector.ts";
import { wordsOf } from "./lanes.ts";
import { type Counter, PairTable } from "./pair-table.ts";

const MAX_DIRECT_SLOTS = 2 ** 25;
/** No id, and not the -1 of a value that is unknown. */
const EMPTY_PATH = -2;

/** Slots hold id + 1, so that fresh memory is empty. */
function lookUpDirect(
  slots: Int32Array,
  base: number,
  values: Int32Array,
  ids: Int32Array,
  counter: Counter | undefined,
): void {
  for (let i = 0; i < ids.length; i++) {
    let entry = slots[values[i] - base];
    if (entry === 0 && counter) entry = slots[values[i] - base] = ++counter.next;
    ids[i] = entry - 1;
  }
}

/** Ids for one column. Integers in the window that the first batch's bounds suggest are their own slots; others are hashed. */
export class ColumnIndex implements Counter {
  next = 0;
  private nullId = -1;
  private base = 0;
  private slots: Int32Array = new Int32Array(0);
  private readonly narrow = new PairTable();
  private readonly halves = { table: new PairTable(), next: 0 };
  private readonly wide = new PairTable();
  private readonly members: ColumnIndex[] = [];
  private readonly strings = new Interner();
  private translation = { id: "", entries: new Int32Array(0) };
  private readonly expectedRows: number;

  constructor(expectedRows: number) {
    this.expectedRows = expectedRows;
  }

  lookUp(vector: Vector, ids: Int32Array, adding: boolean): void {
    const counter = adding ? this : undefined;
    if (vector.kind === "text") this.lookUpText(vector, ids, counter);
    else if (vector.kind === "list" || vector.kind === "struct") this.lookUpNested(vector, ids, counter);
    else if (vector.kind !== "int32") this.lookUpWords(vector, ids, counter);
    else {
      const { values, valid, min, max } = vector;
      if (adding && this.next === 0 && max - min < Math.min(MAX_DIRECT_SLOTS, 64 + 8 * this.expectedRows))
        [this.base, this.slots] = [min, new Int32Array(max - min + 1)];
      if (valid === null && min >= this.base && max < this.base + this.slots.length)
        lookUpDirect(this.slots, this.base, values, ids, counter);
      else
        for (let i = 0; i < ids.length; i++)
          ids[i] =
            valid !== null && valid[i] === 0
              ? this.idOfNull(counter)
              : this.idOf64(values[i], values[i] >> 31, counter);
    }
  }

  private idOfNull(counter: Counter | undefined): number {
    if (this.nullId < 0 && counter) this.nullId = counter.next++;
    return this.nullId;
  }

  private idOf64(low: number, high: number, counter: Counter | undefined): number {
    const slot = low - this.base;
    if (high !== low >> 31 || slot < 0 || slot >= this.slots.length) return this.narrow.idOf(low, high, counter);
    if (this.slots[slot] === 0 && counter) this.slots[slot] = ++counter.next;
    return this.slots[slot] - 1;
  }

  private lookUpWords(vector: ExactVector | FloatVector, ids: Int32Array, counter: Counter | undefined): void {
    const { words, width } = wordsOf(vector);
    const { valid } = vector;
    const half = (w: number) => this.halves.table.idOf(words[w], words[w + 1], counter && this.halves);
    for (let i = 0, w = 0; i < ids.length; i++, w += width) {
      if (valid !== null && valid[i] === 0) ids[i] = this.idOfNull(counter);
      else if (width === 2 || (words[w + 2] === words[w + 1] >> 31 && words[w + 3] === words[w + 2]))
        ids[i] = this.idOf64(words[w], words[w + 1], counter);
      else ids[i] = this.wide.idOf(half(w), half(w + 2), counter);
    }
  }

  /** Items and fields get ids of their own. A value is the path through them, and each prefix of one has an id. */
  private lookUpNested(vector: ListVector | StructVector, ids: Int32Array, counter: Counter | undefined): void {
    const members = (vector.kind === "list" ? [vector.items] : vector.fields).map((member, m) => {
      const memberIds = new Int32Array(member.length);
      this.members[m] ??= new ColumnIndex(0);
      this.members[m].lookUp(member, memberIds, counter !== undefined);
      return memberIds;
    });
    const step = (path: number, id: number) => this.halves.table.idOf(path, id, counter && this.halves);
    for (let i = 0; i < ids.length; i++) {
      let path = EMPTY_PATH;
      if (vector.kind === "struct") for (const field of members) path = step(path, field[i]);
      else for (let item = vector.offsets[i]; item < vector.offsets[i + 1]; item++) path = step(path, members[0][item]);
      ids[i] = vector.valid?.[i] === 0 ? this.idOfNull(counter) : this.narrow.idOf(path, 0, counter);
    }
  }

  /** A dictionary's entry is hashed once. The translation holds id + 2, so that it can also remember a miss. */
  private lookUpText({ codes, valid, dictionary }: TextVector, ids: Int32Array, counter: Counter | undefined): void {
    if (this.translation.id !== dictionary.id)
      this.translation = { id: dictionary.id, entries: new Int32Array(dictionary.length) };
    const { entries } = this.translation;
    const known = counter ? 2 : 1;
    for (let i = 0; i < ids.length; i++) {
      const code = codes[i];
      if (valid !== null && valid[i] === 0) ids[i] = this.idOfNull(counter);
      else {
        if (entries[code] < known)
          entries[code] =
            2 + this.idOfText(dictionary.bytes, dictionary.offsets[code], dictionary.offsets[code + 1], counter);
        ids[i] = entries[code] - 2;
      }
    }
  }

  private idOfText(bytes: Uint8Array, start: number, end: number, counter: Counter | undefined): number {
    const code = counter ? this.strings.intern(bytes, start, end) : this.strings.find(bytes, start, end);
    if (code < 0) return -1;
    this.slots = grow(this.slots, code + 1);
    return this.idOf64(code, 0, counter);
  }
}

/** Ids for pairs of ids. Pairs of small ones are their own slots. */
export class PairIndex implements Counter {
  next = 0;
  private readonly bits: number;
  private readonly slots: Int32Array;
  private readonly table = new PairTable();

  constructor(expectedRows: number) {
    this.bits = expectedRows > 2 ** 16 ? 8 : 2;
    this.slots = new Int32Array(1 << (2 * this.bits));
  }

  /** Replaces each of `ids` by the id of its pair with `others`. */
  lookUp(ids: Int32Array, others: Int32Array, adding: boolean): void {
    const { bits, slots, table } = this;
    const counter = adding ? this : undefined;
    for (let i = 0; i < ids.length; i++) {
      if ((ids[i] | others[i]) >>> bits !== 0) ids[i] = table.idOf(ids[i], others[i], counter);
      else {
        const slot = (ids[i] << bits) | others[i];
        if (slots[slot] === 0 && adding) slots[slot] = ++this.next;
        ids[i] = slots[slot] - 1;
      }
    }
  }
}
