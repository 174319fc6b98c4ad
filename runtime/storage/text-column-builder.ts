import type { Steps } from "../../core/steps.ts";
import { BATCH_BYTES, exactTextBytes } from "../vector/batch-bytes.ts";
import { copyEntries, makeDictionary } from "../vector/dictionary.ts";
import { gatherInt32, slice } from "../vector/gather.ts";
import { Interner } from "../vector/interner.ts";
import { isCostlyToIntern, isRepetitive, mayBeRepetitive, prefersDictionary } from "../vector/repetition.ts";
import { rowRange } from "../vector/selection.ts";
import { setValues } from "../vector/set-values.ts";
import { asDictionary, stringsOf, utf8Bytes } from "../vector/text.ts";
import { isValidAt } from "../vector/validity.ts";
import {
  BATCH_ROWS,
  type Dictionary,
  type DictionaryVector,
  dictionaryVector,
  type TextVector,
  utf8Vector,
  type Validity,
  type Vector,
} from "../vector/vector.ts";
import { type ColumnBuilder, newTextBytes, type Room, SEGMENT_TEXT_BYTES } from "./column-builders.ts";
import { ShortStringCache } from "./short-strings.ts";
import { copyArray, residentStrings, setValuesInSteps, storedArray, trimmed } from "./stored-arrays.ts";
import type { StoredColumn } from "./stored-column.ts";
import { type ChunkSummary, summarizeVector } from "./summary.ts";

const sizeOf = ({ offsets, length }: Dictionary): number => offsets[length] - offsets[0];

/** Whether the rows would take far more room plain than their strings do now. */
const swells = (text: TextVector, bytes = exactTextBytes(text)): boolean =>
  bytes > Math.max(BATCH_BYTES, 4 * sizeOf(stringsOf(text)));

/** Room for strings that turn out longer than the first ones. */
const HEADROOM = 1.25;

class PlainText {
  private readonly offsets: Int32Array;
  private bytes = new Uint8Array(0);

  constructor(private readonly room: Room) {
    this.offsets = storedArray<Int32Array>(Int32Array, room.capacity + 1, room.isShared);
  }

  size(length: number): number {
    return this.offsets[length];
  }

  *add(text: TextVector, at: number): Steps<void> {
    const places = this.offsets.subarray(at, at + text.length + 1);
    const { offsets, bytes } = stringsOf(text);
    if (text.kind === "utf8") shiftOffsets(offsets.subarray(text.start), places);
    else placeRows(offsets, text, places);
    const size = places[text.length];
    if (size > this.bytes.length) {
      const expected = Math.min(SEGMENT_TEXT_BYTES, (HEADROOM * size * this.room.capacity) / (at + text.length));
      const room = Math.ceil(Math.max(size, expected, Math.min(SEGMENT_TEXT_BYTES, HEADROOM * this.bytes.length)));
      this.bytes = yield* copyArray(this.bytes.subarray(0, places[0]), this.room.isShared, room);
    }
    if (text.kind === "utf8") yield* setValuesInSteps(this.bytes, utf8Bytes(text), places[0]);
    else if (text.valid === null) copyEntries(bytes, offsets, text.codes, this.bytes, places);
    else {
      const rows = rowsWithText(places);
      copyEntries(bytes, offsets, gatherInt32(text.codes, rows), this.bytes, gatherInt32(places, rows));
    }
  }

  *finish(length: number, valid: Validity): Steps<StoredColumn> {
    const offsets = yield* trimmed(this.offsets, length + 1);
    const bytes = yield* this.bytes.length > 0
      ? trimmed(this.bytes, offsets[length])
      : copyArray(this.bytes, this.room.isShared);
    return utf8Vector({ ...makeDictionary(offsets, bytes, false), isResident: true }, valid, length);
  }
}

/** Fills in where each row is to end, after the start that is there. */
function shiftOffsets(offsets: Int32Array, places: Int32Array): void {
  const shift = places[0] - offsets[0];
  for (let i = 1; i < places.length; i++) places[i] = offsets[i] + shift;
}

/** The same for codes. A NULL row gets no bytes. */
function placeRows(offsets: Int32Array, { codes, valid }: DictionaryVector, places: Int32Array): void {
  let size = places[0];
  for (let i = 0; i < codes.length; i++) {
    if (isValidAt(valid, i)) size += offsets[codes[i] + 1] - offsets[codes[i]];
    places[i + 1] = size;
  }
}

const rowsWithText = (places: Int32Array): Int32Array =>
  rowRange(0, places.length - 1).filter((row) => places[row] < places[row + 1]);

const MAX_TRANSLATIONS = 32;

/** Codes into one dictionary without repeats. As long as the rows come with such a one, no string is read. */
class CodedText {
  readonly codes: Int32Array;
  private adopted: Dictionary | undefined;
  private interner: Interner | undefined;
  private shortStrings: ShortStringCache | undefined;
  /** By dictionary: each entry's code + 1, or 0 before it is looked up. */
  private readonly translations = new Map<string, Int32Array>();

  constructor(room: Room, adopted: Dictionary | undefined) {
    this.codes = storedArray<Int32Array>(Int32Array, room.capacity, room.isShared);
    this.adopted = adopted;
  }

  get isAdopted(): boolean {
    return this.interner === undefined;
  }

  get dictionary(): Dictionary {
    return this.interner?.finish() ?? (this.adopted as Dictionary);
  }

  *add(text: TextVector, at: number): Steps<DictionaryVector> {
    const own = stringsOf(text).id === this.adopted?.id ? asDictionary(text).codes : yield* this.intern(text, at);
    setValues(this.codes, own, at);
    return dictionaryVector(own, text.valid, this.dictionary);
  }

  private *intern(text: TextVector, at: number): Steps<Int32Array> {
    if (!this.interner) {
      this.interner = new Interner();
      if (this.adopted) yield* this.interner.internAll(this.adopted);
    }
    if (text.kind === "utf8" && at >= BATCH_ROWS && ShortStringCache.suits(text, this.interner.length)) {
      this.shortStrings ??= new ShortStringCache(this.interner);
      return this.shortStrings.intern(text);
    }
    const { codes, dictionary } = asDictionary(text);
    yield* this.interner.expect(codes.length);
    if (text.kind === "utf8" || (!dictionary.distinct && dictionary.length === codes.length))
      return this.interner.lookUp(dictionary, codes, true);
    const known = this.translationOf(dictionary);
    const wanted = unknownEntries(known, codes);
    const found = this.interner.lookUp(dictionary, wanted, true);
    for (let i = 0; i < wanted.length; i++) known[wanted[i]] = found[i] + 1;
    return translated(known, codes);
  }

  private translationOf({ id, length }: Dictionary): Int32Array {
    if (!this.translations.has(id)) {
      if (this.translations.size === MAX_TRANSLATIONS) this.translations.clear();
      this.translations.set(id, new Int32Array(length));
    }
    return this.translations.get(id) as Int32Array;
  }
}

/** Each once. It marks them as known. */
function unknownEntries(known: Int32Array, codes: Int32Array): Int32Array {
  const wanted = new Int32Array(Math.min(codes.length, known.length));
  let count = 0;
  for (let i = 0; i < codes.length; i++) {
    if (known[codes[i]] !== 0) continue;
    known[codes[i]] = -1;
    wanted[count++] = codes[i];
  }
  return wanted.subarray(0, count);
}

function translated(known: Int32Array, codes: Int32Array): Int32Array {
  const own = new Int32Array(codes.length);
  for (let i = 0; i < own.length; i++) own[i] = known[codes[i]] - 1;
  return own;
}

/** A longer column gets no longer a trial, since interning it in vain would cost more than loading it. */
const MAX_TRIAL_ROWS = 64 * BATCH_ROWS;

/** Text is interned as it comes, until it proves to repeat too little. From then on all of it is plain. */
export class TextColumnBuilder implements ColumnBuilder {
  private text: CodedText | PlainText | undefined;
  private length = 0;
  /** The strings and the rows when the text was last judged. */
  private judged = { distinct: 0, rows: 0 };
  /** How many different strings the whole table seems to have. */
  private estimate = Infinity;

  /** `repeats` is set where all the rows could be sampled beforehand. */
  constructor(
    private readonly room: Room,
    private readonly tableRows: number,
    private readonly repeats: boolean | undefined,
  ) {}

  bytes(length: number): number {
    return 4 * length + this.size;
  }

  admits(vector: Vector): boolean {
    const text = vector as TextVector;
    if (this.text instanceof PlainText) {
      const bytes = exactTextBytes(text);
      return this.size + bytes <= SEGMENT_TEXT_BYTES && !swells(text, bytes);
    }
    return (
      this.size + sizeOf(stringsOf(text)) <= SEGMENT_TEXT_BYTES || this.size + newTextBytes(text) <= SEGMENT_TEXT_BYTES
    );
  }

  *add(vector: Vector, at: number): Steps<ChunkSummary> {
    const text = vector as TextVector;
    this.text ??= yield* this.startWith(text);
    const coded = yield* this.text.add(text, at);
    this.length = at + text.length;
    if (coded && this.length - this.judged.rows >= BATCH_ROWS && !this.isWorthGoingOn(coded.dictionary, text))
      yield* this.turnPlain();
    return summarizeVector(coded || text);
  }

  *finish(length: number, valid: Validity): Steps<StoredColumn> {
    if (this.text instanceof CodedText && !isRepetitive(this.text.dictionary.length, length) && !this.seemsToRepeat)
      yield* this.turnPlain();
    const text = this.text as CodedText | PlainText;
    if (text instanceof PlainText) return yield* text.finish(length, valid);
    const dictionary = yield* residentStrings(text.dictionary, this.room.isShared);
    return dictionaryVector(yield* trimmed(text.codes, length), valid, dictionary);
  }

  private get size(): number {
    if (!this.text) return 0;
    if (this.text instanceof PlainText) return this.text.size(this.length);
    return sizeOf(this.text.dictionary);
  }

  private *startWith(text: TextVector): Steps<CodedText | PlainText> {
    const strings = stringsOf(text);
    if (
      text.kind === "dictionary" &&
      strings.distinct &&
      strings.length <= Math.max(this.tableRows, this.room.capacity)
    )
      return new CodedText(this.room, strings);
    // Rows picked from the plain text of a table that is about as long, as by a join, need no new trial.
    const isPicked = text.kind === "dictionary" && strings.isResident && !isRepetitive(strings.length, this.tableRows);
    const repeats = this.repeats ?? (!isPicked || (yield* prefersDictionary([text])));
    return !repeats && !swells(text) ? new PlainText(this.room) : new CodedText(this.room, undefined);
  }

  private get seemsToRepeat(): boolean {
    return this.repeats === true || isRepetitive(this.estimate, this.tableRows);
  }

  private isWorthGoingOn(dictionary: Dictionary, latest: TextVector): boolean {
    const { length, judged, tableRows } = this;
    const distinct = dictionary.length;
    // The share of rows whose string is known already is about the share of all strings that are known.
    const knownShare = 1 - Math.min(1, (distinct - judged.distinct) / (length - judged.rows));
    this.estimate = (distinct + judged.distinct) / 2 / knownShare;
    this.judged = { distinct, rows: length };
    if (latest.kind === "utf8" && isCostlyToIntern(this.estimate, tableRows, sizeOf(dictionary) / distinct))
      return false;
    return this.seemsToRepeat || mayBeRepetitive(distinct, length, Math.min(tableRows, MAX_TRIAL_ROWS));
  }

  /** Unless the dictionary came for nothing, or saves much room. */
  private *turnPlain(): Steps<void> {
    const { length } = this;
    const text = this.text as CodedText;
    if (text.isAdopted) return;
    const { dictionary } = text;
    const rows = dictionaryVector(text.codes.subarray(0, length), null, dictionary);
    if (swells(rows) || exactTextBytes(rows) > SEGMENT_TEXT_BYTES) return;
    const plain = new PlainText(this.room);
    for (let start = 0; start < length; start += BATCH_ROWS) {
      yield* plain.add(slice(rows, start, Math.min(length, start + BATCH_ROWS)) as TextVector, start);
      yield;
    }
    this.text = plain;
  }
}
