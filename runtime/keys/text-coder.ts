import { Interner } from "../vector/interner.ts";
import type { Dictionary, TextVector, Vector } from "../vector/vector.ts";
import { type Coder, type Codes, codesOfIds, RESERVED_CODES, Scratch } from "./coder.ts";

const MAX_TRANSLATIONS = 32;

/** Text. As long as it all comes from one dictionary without repeats, its codes serve and no byte is read. */
export class TextCoder implements Coder {
  readonly isDense = true;
  private readonly adopted: Dictionary | undefined;
  private interner: Interner | undefined;
  /** By dictionary: each entry's id + 2, or 1 for one that was not found, or 0 before it is looked up. */
  private readonly translations = new Map<string, Int32Array>();
  private readonly ids = new Scratch();

  constructor({ dictionary }: TextVector, expectedRows: number) {
    this.adopted = dictionary.distinct && dictionary.length <= 1024 + 2 * expectedRows ? dictionary : undefined;
  }

  get span(): number {
    return ((this.interner ?? this.adopted)?.length ?? 0) + RESERVED_CODES;
  }

  admits(): boolean {
    return true;
  }

  encode(vector: Vector, adding: boolean): Codes {
    const { codes, valid, dictionary } = vector as TextVector;
    const isAdopted = dictionary.id === this.adopted?.id;
    if (isAdopted && valid === null) return codesOfIds(codes, null);
    const ids = this.ids.take(codes.length);
    if (isAdopted) ids.set(codes);
    else this.translate(codes, dictionary, ids, adding);
    return codesOfIds(ids, valid);
  }

  private translate(codes: Int32Array, dictionary: Dictionary, ids: Int32Array, adding: boolean): void {
    const entries = this.translationOf(dictionary);
    const known = adding ? 2 : 1;
    let missing = 0;
    for (let i = 0; i < ids.length; i++) {
      const entry = entries[codes[i]];
      ids[i] = entry - 2;
      missing |= entry - known;
    }
    if (missing >= 0) return;

    // `ids` now lists the entries to look up, each once.
    let count = 0;
    for (let i = 0; i < codes.length; i++) {
      if (entries[codes[i]] >= known) continue;
      entries[codes[i]] = known;
      ids[count++] = codes[i];
    }
    const found = this.strings().lookUp(dictionary, ids.subarray(0, count), adding);
    for (let i = 0; i < count; i++) entries[ids[i]] = found[i] + 2;
    for (let i = 0; i < ids.length; i++) ids[i] = entries[codes[i]] - 2;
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

  private strings(): Interner {
    if (!this.interner) {
      this.interner = new Interner();
      if (this.adopted) this.interner.internAll(this.adopted);
    }
    return this.interner;
  }
}
