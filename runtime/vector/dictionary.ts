import { PairqlError } from "../../core/errors.ts";
import type { Steps } from "../../core/steps.ts";
import { IS_WORKERD } from "../../platform/workerd.ts";
import type { Allocator } from "./arena.ts";
import { grow, growAhead } from "./grow.ts";
import { FETCH_RUN, fetchEntries, viewOf } from "./hash.ts";
import type { Dictionary, TextVector } from "./vector.ts";

/** Keeps the ids of different threads apart. Cloudflare Workers have only one. */
let threadTag = IS_WORKERD ? "" : undefined;
let dictionaryCount = 0;

/** A dictionary over existing arrays, which must hold at least one entry. */
export function makeDictionary(offsets: Int32Array, bytes: Uint8Array, distinct: boolean): Dictionary {
  threadTag ??= crypto.getRandomValues(new Uint32Array(3)).join(".");
  const id = `${dictionaryCount++}@${threadTag}`;
  return { id, length: offsets.length - 1, offsets, bytes, distinct, isResident: false };
}

const MAX_BYTES = 2 ** 31 - 1;
/** Below these lengths, a loop over characters or over words beats the set-up cost of a native call. */
const SHORT = 48;
const LONG = 256;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The last four bytes may overlap those before them. */
function copyWords(from: DataView, start: number, end: number, to: DataView, at: number): void {
  for (let i = start; i < end - 4; i += 4) to.setInt32(at + i - start, from.getInt32(i, true), true);
  to.setInt32(at + end - start - 4, from.getInt32(end - 4, true), true);
}

/** The same for eight bytes or more, two words a step. As a double, a BLOB's bytes could be a NaN, and change. */
function copyWordPairs(from: DataView, start: number, end: number, to: DataView, at: number): void {
  const shift = at - start;
  for (let i = start; i < end; i += 8) {
    const place = Math.min(i, end - 8);
    to.setInt32(place + shift, from.getInt32(place, true), true);
    to.setInt32(place + shift + 4, from.getInt32(place + 4, true), true);
  }
}

/** Fills in where each entry is to end, after the start that is there, and gives the last end. */
function placeEntries(offsets: Int32Array, codes: Int32Array, places: Int32Array): number {
  let size = places[0];
  for (let i = 0; i < codes.length; i++) {
    size += offsets[codes[i] + 1] - offsets[codes[i]];
    places[i + 1] = size;
  }
  return size;
}

function areConsecutive(codes: Int32Array): boolean {
  let i = 1;
  while (i < codes.length && codes[i] === codes[i - 1] + 1) i++;
  return i === codes.length;
}

/** Each entry goes to its place in `target`. */
export function copyEntries(
  bytes: Uint8Array,
  offsets: Int32Array,
  codes: Int32Array,
  target: Uint8Array,
  places: Int32Array,
): void {
  const [from, to] = [viewOf(bytes), viewOf(target)];
  for (let i = 0; i < codes.length; i++) {
    if (i % FETCH_RUN === 0) fetchEntries(bytes, offsets, codes, i);
    const start = offsets[codes[i]];
    const end = offsets[codes[i] + 1];
    if (end - start > LONG) target.set(bytes.subarray(start, end), places[i]);
    else if (end - start >= 8) copyWordPairs(from, start, end, to, places[i]);
    else if (end - start >= 4) copyWords(from, start, end, to, places[i]);
    else for (let b = start; b < end; b++) target[places[i] + b - start] = bytes[b];
  }
}

const textTooLong = () => new PairqlError("LIMIT", "One partition of a text column passed 2 GB. Use more partitions");

/** A copy of one or more entries, in memory that lasts. */
export function gatherEntries({ bytes, offsets }: Dictionary, codes: Int32Array, allocator: Allocator): Dictionary {
  const places = allocator.int32s(codes.length + 1);
  places[0] = 0;
  const size = placeEntries(offsets, codes, places);
  if (size > MAX_BYTES) throw textTooLong();
  const { buffer, byteOffset } = allocator.int32s(Math.ceil(size / 4));
  const target = new Uint8Array(buffer, byteOffset, size);
  copyEntries(bytes, offsets, codes, target, places);
  return makeDictionary(places, target, false);
}

/** Builds a dictionary entry by entry. Each `add` gives the new entry's code. */
export class DictionaryBuilder {
  length = 0;
  offsets: Int32Array;
  bytes: Uint8Array;
  /** Over `bytes`. */
  view: DataView;
  private size = 0;
  private source: { bytes: Uint8Array; view: DataView };

  constructor(expectedEntries = 15, expectedBytes = 64) {
    this.offsets = new Int32Array(expectedEntries + 1);
    this.bytes = new Uint8Array(Math.min(expectedBytes, MAX_BYTES));
    this.view = viewOf(this.bytes);
    this.source = { bytes: this.bytes, view: this.view };
  }

  /** A view of bytes that are being read. The last one is kept, since making one costs more than a string does. */
  sourceView(bytes: Uint8Array): DataView {
    if (this.source.bytes !== bytes) this.source = { bytes, view: viewOf(bytes) };
    return this.source.view;
  }

  /** Grows long arrays ahead of so many more entries, which may be twice as long as those so far. */
  *expect(count: number): Steps<void> {
    const size = this.size + Math.ceil((2 * count * this.size) / Math.max(1, this.length));
    this.offsets = yield* growAhead(this.offsets, this.length + count + 1);
    if (size <= this.bytes.length || size > MAX_BYTES) return;
    this.bytes = yield* growAhead(this.bytes, size);
    this.view = viewOf(this.bytes);
  }

  /** Appends to the entry that `endEntry` will close. */
  write(source: Uint8Array, start: number, end: number): void {
    if (this.size + end - start > this.bytes.length) this.reserve(end - start);
    const { bytes } = this;
    if (end - start > LONG) bytes.set(source.subarray(start, end), this.size);
    else if (end - start >= 8) copyWords(this.sourceView(source), start, end, this.view, this.size);
    else for (let from = start, to = this.size; from < end; from++, to++) bytes[to] = source[from];
    this.size += end - start;
  }

  /** Appends bytes that it holds already. */
  repeat(start: number, length: number): void {
    if (this.size + length > this.bytes.length) this.reserve(length);
    if (length >= 4 && length <= LONG) copyWords(this.view, start, start + length, this.view, this.size);
    else this.bytes.copyWithin(this.size, start, start + length);
    this.size += length;
  }

  endEntry(): number {
    if (this.length + 2 > this.offsets.length) this.offsets = grow(this.offsets, this.length + 2);
    this.offsets[this.length + 1] = this.size;
    return this.length++;
  }

  /** Drops the last entries, or adds empty ones, until there are so many. */
  resize(length: number): void {
    while (this.length < length) this.endEntry();
    this.length = length;
    this.size = this.offsets[length];
  }

  add(source: Uint8Array, start: number, end: number): number {
    this.write(source, start, end);
    return this.endEntry();
  }

  addEntry({ bytes, offsets }: Dictionary, code: number): number {
    return this.add(bytes, offsets[code], offsets[code + 1]);
  }

  /** Adds each row's string, and gives the code of the first. */
  addRows(text: TextVector): number {
    return text.kind === "utf8"
      ? this.addAll(text.strings, text.start, text.length)
      : this.addEntries(text.dictionary, text.codes);
  }

  private addEntries(dictionary: Dictionary, codes: Int32Array): number {
    if (areConsecutive(codes)) return this.addAll(dictionary, codes[0], codes.length);
    const { bytes, offsets } = dictionary;
    const first = this.length;
    this.offsets = grow(this.offsets, first + codes.length + 1);
    const size = placeEntries(offsets, codes, this.offsets.subarray(first));
    if (size > this.bytes.length) this.reserve(size - this.size);
    copyEntries(bytes, offsets, codes, this.bytes, this.offsets.subarray(first));
    this.length += codes.length;
    this.size = size;
    return first;
  }

  /** Adds every entry, or `count` of them from `start` on, and gives the code of the first. */
  addAll({ bytes, offsets, length }: Dictionary, start = 0, count = length): number {
    const [first, shift] = [this.length, this.size - offsets[start]];
    this.write(bytes, offsets[start], offsets[start + count]);
    this.offsets = grow(this.offsets, first + count + 1);
    const own = this.offsets;
    for (let i = 1; i <= count; i++) own[first + i] = offsets[start + i] + shift;
    this.length += count;
    return first;
  }

  addString(text: string): number {
    if (this.size + 3 * text.length > this.bytes.length) this.reserve(3 * text.length);
    const { bytes, size } = this;
    let ascii = 0;
    if (text.length <= SHORT) {
      for (; ascii < text.length && text.charCodeAt(ascii) < 0x80; ascii++)
        bytes[size + ascii] = text.charCodeAt(ascii);
    }
    this.size += ascii === text.length ? ascii : encoder.encodeInto(text, bytes.subarray(size)).written;
    return this.endEntry();
  }

  /** The entries so far. Adding more later leaves them as they are. */
  finish(distinct = false): Dictionary {
    if (this.length === 0) return makeDictionary(new Int32Array(2), new Uint8Array(0), true);
    return makeDictionary(this.offsets.subarray(0, this.length + 1), this.bytes.subarray(0, this.size), distinct);
  }

  private reserve(extra: number): void {
    if (this.size + extra > MAX_BYTES) throw textTooLong();
    this.bytes = grow(this.bytes, this.size + extra);
    this.view = viewOf(this.bytes);
  }
}

export function decodeText(bytes: Uint8Array, start: number, end: number): string {
  // Longer strings built this way would be ropes.
  if (end - start <= 12) {
    let text = "";
    for (let i = start; i < end && bytes[i] < 0x80; i++) text += String.fromCharCode(bytes[i]);
    if (text.length === end - start) return text;
  }
  // A browser's TextDecoder refuses shared memory.
  return decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes.subarray(start, end) : bytes.slice(start, end));
}

export function entryText({ bytes, offsets }: Dictionary, code: number): string {
  return decodeText(bytes, offsets[code], offsets[code + 1]);
}

/** Orders two entries by their bytes, which is the order of their code points. */
export function compareEntries(a: Dictionary, codeA: number, b: Dictionary, codeB: number): number {
  const bytesA = a.bytes;
  const bytesB = b.bytes;
  const startA = a.offsets[codeA];
  const startB = b.offsets[codeB];
  const lengthA = a.offsets[codeA + 1] - startA;
  const lengthB = b.offsets[codeB + 1] - startB;
  for (let i = 0, shared = Math.min(lengthA, lengthB); i < shared; i++) {
    const difference = bytesA[startA + i] - bytesB[startB + i];
    if (difference !== 0) return difference;
  }
  return lengthA - lengthB;
}
