/** Each writes one column of a segment straight to where it will stay. None holds on to a borrowed vector. */

import type { Steps } from "../../core/steps.ts";
import { SizeEstimate } from "../memory/size-estimate.ts";
import { Arena, int32s } from "../vector/arena.ts";
import { exactTextBytes, variableBytes } from "../vector/batch-bytes.ts";
import { asBitmap, type Bitmap, bytesForBits, copyBits } from "../vector/bitmap.ts";
import { concatInSteps } from "../vector/concat.ts";
import { asInt64s, asWords, fitsInt32, narrowed } from "../vector/exact.ts";
import { retain } from "../vector/ownership.ts";
import type { PackedColumn } from "../vector/packed.ts";
import { type StoredArray, setValues } from "../vector/set-values.ts";
import { compact } from "../vector/sharing.ts";
import { stringsOf } from "../vector/text.ts";
import {
  type Bounds,
  type ExactVector,
  type FloatVector,
  floatVector,
  int64Vector,
  int128Vector,
  type NarrowVector,
  type TextVector,
  type Validity,
  type Vector,
} from "../vector/vector.ts";
import { boundsAround, CHUNK_ROWS } from "./segment.ts";
import { setValuesInSteps, storedArray, trimmed } from "./stored-arrays.ts";
import { copyStored, readStored, type StoredColumn } from "./stored-column.ts";
import { type ChunkSummary, summarizeVector, withTightBounds } from "./summary.ts";

/** The rows that a segment has room for, and where. */
export interface Room {
  readonly capacity: number;
  readonly isShared: boolean;
}

export interface ColumnBuilder {
  /** What it holds, once it has so many rows. */
  bytes(length: number): number;
  /** False if the vector has to start a new segment. */
  admits?(vector: Vector): boolean;
  /** Writes at most a chunk, from row `at` on. */
  add(vector: Vector, at: number): Steps<ChunkSummary>;
  finish(length: number, valid: Validity): Steps<StoredColumn>;
}

/** Keeps a segment's text well within 32-bit offsets. */
export const SEGMENT_TEXT_BYTES = 2 ** 30;

/** From the narrowest on, each with its array and the slots of it that a row takes. */
const INTEGER_LAYOUTS = [
  { kind: "bits", Kind: Uint8Array, slots: 1 / 8 },
  { kind: "int8", Kind: Int8Array, slots: 1 },
  { kind: "int16", Kind: Int16Array, slots: 1 },
  { kind: "int32", Kind: Int32Array, slots: 1 },
  { kind: "int64", Kind: Int32Array, slots: 2 },
  { kind: "int128", Kind: Int32Array, slots: 4 },
] as const;

type IntegerLayout = (typeof INTEGER_LAYOUTS)[number];

function narrowestLayout(vector: ExactVector): IntegerLayout {
  const [, int8, int16, int32, int64, int128] = INTEGER_LAYOUTS;
  if (vector.kind === "int128") return int128;
  const { min, max } = vector;
  if (min >= -(2 ** 7) && max < 2 ** 7) return int8;
  if (min >= -(2 ** 15) && max < 2 ** 15) return int16;
  return fitsInt32(min, max) ? int32 : int64;
}

/** The lowest bit of each value, since a NULL row may hold anything. */
function packBooleans(values: StoredArray): Bitmap {
  const bytes = new Uint8Array(bytesForBits(values.length));
  const words = int32s(2 * bytes.length);
  setValues(new Int8Array(words.buffer, words.byteOffset, values.length), values);
  const packed = (word: number) => Math.imul(word & 0x01010101, 0x10204080) >>> 28;
  for (let i = 0; i < bytes.length; i++) bytes[i] = packed(words[2 * i]) | (packed(words[2 * i + 1]) << 4);
  return asBitmap(bytes);
}

/** A builder is done with what it makes here before it pauses, so all of a thread's share it. */
const scratch = new Arena();

/** Integers in the narrowest layout that holds those so far. A wider value makes it write them all again. */
export class IntegerBuilder implements ColumnBuilder {
  private layout: IntegerLayout = INTEGER_LAYOUTS[0];
  private array: StoredArray | undefined;
  private bounds: Bounds[] = [];

  constructor(
    private readonly room: Room,
    private readonly isBoolean: boolean,
  ) {}

  bytes(length: number): number {
    return length * this.layout.slots * this.layout.Kind.BYTES_PER_ELEMENT;
  }

  *add(given: Vector, at: number): Steps<ChunkSummary> {
    const vector = withTightBounds(given) as ExactVector;
    const summary = summarizeVector(vector);
    const needed = this.isBoolean ? INTEGER_LAYOUTS[0] : narrowestLayout(vector);
    if (!this.array || INTEGER_LAYOUTS.indexOf(needed) > INTEGER_LAYOUTS.indexOf(this.layout))
      yield* this.widenTo(needed, at);
    if (summary.range) this.bounds = [boundsAround([...this.bounds, summary.range as Bounds])];
    scratch.run(() => this.write(vector, at));
    return summary;
  }

  *finish(length: number, valid: Validity): Steps<StoredColumn> {
    return this.column(yield* trimmed(this.array as StoredArray, Math.ceil(length * this.layout.slots)), length, valid);
  }

  private column(values: StoredArray, length: number, valid: Validity): StoredColumn {
    const { kind } = this.layout;
    const { min, max } = boundsAround(this.bounds);
    if (kind === "int64") return int64Vector(values as Int32Array, valid, min, max);
    if (kind === "int128") return int128Vector(values as Int32Array, valid);
    return { kind, length, valid, values, min, max } as PackedColumn;
  }

  private *widenTo(layout: IntegerLayout, length: number): Steps<void> {
    const written = this.array && this.column(this.array, this.room.capacity, null);
    this.layout = layout;
    this.array = storedArray<StoredArray>(
      layout.Kind,
      Math.ceil(this.room.capacity * layout.slots),
      this.room.isShared,
    );
    for (let start = 0; written && start < length; start += CHUNK_ROWS) {
      const end = Math.min(length, start + CHUNK_ROWS);
      scratch.run(() => this.write(readStored(written, start, end) as ExactVector, start));
      yield;
    }
  }

  private write(vector: ExactVector, at: number): void {
    const { kind, slots } = this.layout;
    const array = this.array as StoredArray;
    if (slots > 1) {
      setValues(array, kind === "int64" ? asInt64s(vector) : asWords(vector), slots * at);
      return;
    }
    const { values } = narrowed(vector) as NarrowVector;
    if (kind === "bits") copyBits(packBooleans(values), 0, asBitmap(array as Uint8Array), at, values.length);
    else setValues(array, values, at);
  }
}

export class FloatBuilder implements ColumnBuilder {
  private readonly values: Float64Array;

  constructor({ capacity, isShared }: Room) {
    this.values = storedArray<Float64Array>(Float64Array, capacity, isShared);
  }

  bytes(length: number): number {
    return 8 * length;
  }

  *add(vector: Vector, at: number): Steps<ChunkSummary> {
    yield* setValuesInSteps(this.values, (vector as FloatVector).values, at);
    return summarizeVector(vector);
  }

  *finish(length: number, valid: Validity): Steps<StoredColumn> {
    return floatVector(yield* trimmed(this.values, length), valid);
  }
}

/** At most the bytes that the rows add to a dictionary. */
export function newTextBytes(text: TextVector): number {
  const { offsets, length } = stringsOf(text);
  return Math.min(offsets[length] - offsets[0], exactTextBytes(text));
}

/** Lists and structs are joined at the end, and keep the layouts of vectors. */
export class NestedBuilder implements ColumnBuilder {
  private readonly parts: Vector[] = [];
  private readonly size = new SizeEstimate(0);
  private variableBytes = 0;

  constructor(private readonly room: Room) {}

  bytes(): number {
    return this.size.bytes;
  }

  admits(vector: Vector): boolean {
    return this.variableBytes + variableBytes(vector, newTextBytes) <= SEGMENT_TEXT_BYTES;
  }

  // biome-ignore lint/correctness/useYield: it has nothing long to do before the end
  *add(vector: Vector): Steps<ChunkSummary> {
    this.parts.push(retain(vector));
    this.size.add({ length: vector.length, columns: [vector] });
    this.variableBytes += variableBytes(vector, newTextBytes);
    return summarizeVector(vector);
  }

  *finish(): Steps<StoredColumn> {
    return yield* copyStored(compact(yield* concatInSteps(this.parts.splice(0))), this.room.isShared);
  }
}

/** A column's validity. It takes no memory before the first NULL. */
export class ValidityBuilder {
  private bytes: Uint8Array | undefined;

  constructor(private readonly room: Room) {}

  add({ valid, length }: Vector, at: number): void {
    const { capacity, isShared } = this.room;
    this.bytes ??= storedArray<Uint8Array>(Uint8Array, bytesForBits(capacity), isShared).fill(0xff);
    copyBits(valid as Bitmap, 0, asBitmap(this.bytes), at, length);
  }

  *finish(length: number): Steps<Validity> {
    return this.bytes ? asBitmap(yield* trimmed(this.bytes, bytesForBits(length))) : null;
  }
}
