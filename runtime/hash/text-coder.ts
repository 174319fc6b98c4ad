import { runToEnd, type Steps } from "../../core/steps.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { Interner } from "../vector/interner.ts";
import { rowRange } from "../vector/selection.ts";
import { asDictionary, stringsOf } from "../vector/text.ts";
import type { Dictionary, TextVector, Vector } from "../vector/vector.ts";
import { type Coder, type Codes, codesOfIds, RESERVED_CODES, Scratch } from "./coder.ts";
import { readSlots } from "./indexes.ts";

const MAX_TRANSLATIONS = 32;
/** A dictionary this much shorter than a batch is translated whole, without a search for the entries in use. */
const ROWS_PER_ENTRY = 8;

/** Text. As long as it all comes from one dictionary without repeats, its codes serve and no byte is read. */
export class TextCoder implements Coder {
  readonly isDense = true;
  /** The first dictionary, unless it is far longer than the input. Its entries are never copied. */
  private readonly adopted: Dictionary | undefined;
  private interner: Interner | undefined;
  /** By dictionary: each entry's id + 2, or 0 before it is looked up. */
  private readonly translations = new Map<string, Int32Array>();
  private readonly ids = new Scratch();

  constructor(
    first: TextVector,
    expectedRows: number,
    private readonly allocator: BufferAllocator,
  ) {
    const dictionary = stringsOf(first);
    this.adopted = dictionary.length <= 1024 + 4 * expectedRows ? dictionary : undefined;
  }

  get span(): number {
    return ((this.interner ?? this.adopted)?.length ?? 0) + RESERVED_CODES;
  }

  get isHashed(): boolean {
    return this.interner !== undefined;
  }

  admits(): boolean {
    return true;
  }

  *expect(vector: Vector): Steps<void> {
    if (!this.isAdopted(stringsOf(vector as TextVector))) yield* (yield* this.strings()).expect(vector.length);
  }

  encode(vector: Vector, adding: boolean): Codes {
    const { codes, valid, dictionary } = asDictionary(vector as TextVector);
    const isAdopted = this.isAdopted(dictionary);
    if (isAdopted && valid === null) return codesOfIds(codes, null);
    const ids = this.ids.take(codes.length);
    if (isAdopted) {
      ids.set(codes);
      return codesOfIds(ids, valid);
    }
    // Each string of plain text comes once, also after a filter or a shuffle, so its translation is not worth remembering.
    if (vector.kind === "utf8" || (!dictionary.distinct && dictionary.length > 2 * codes.length && ascends(codes)))
      return codesOfIds(runToEnd(this.strings()).lookUp(dictionary, codes, adding), valid);
    const entries = this.translationOf(dictionary);
    if (ROWS_PER_ENTRY * dictionary.length <= codes.length && entries.includes(0))
      this.translate(entries, rowRange(0, dictionary.length), dictionary, adding);
    if (readSlots(entries, codes, 0, ids) < 0) {
      this.translate(entries, codes, dictionary, adding);
      readSlots(entries, codes, 0, ids);
    }
    return codesOfIds(ids, valid, 1);
  }

  /** Looks up each of these entries that has no translation yet, once. */
  private translate(entries: Int32Array, codes: Int32Array, dictionary: Dictionary, adding: boolean): void {
    const wanted = this.ids.take(codes.length);
    let count = 0;
    for (let i = 0; i < codes.length; i++) {
      wanted[count] = codes[i];
      count += +(entries[codes[i]] === 0);
      entries[codes[i]] ||= 1;
    }
    const found = runToEnd(this.strings()).lookUp(dictionary, wanted.subarray(0, count), adding);
    for (let i = 0; i < count; i++) entries[wanted[i]] = found[i] + 2;
  }

  private translationOf({ id, length }: Dictionary): Int32Array {
    let entries = this.translations.get(id);
    if (!entries) {
      if (this.translations.size === MAX_TRANSLATIONS) this.translations.clear();
      entries = new Int32Array(length);
      this.translations.set(id, entries);
    }
    return entries;
  }

  private isAdopted({ id, distinct }: Dictionary): boolean {
    return id === this.adopted?.id && distinct;
  }

  private *strings(): Steps<Interner> {
    if (!this.interner) {
      this.interner = new Interner(this.adopted, this.allocator);
      if (this.adopted?.distinct) yield* this.interner.internAll(this.adopted);
    }
    return this.interner;
  }
}

function ascends(codes: Int32Array): boolean {
  let i = 1;
  while (i < codes.length && codes[i] > codes[i - 1]) i++;
  return i >= codes.length;
}
