import type { Steps } from "../../core/steps.ts";
import { Arena } from "../vector/arena.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { hasSafeBounds, nearestAt, roughDoubles } from "../vector/exact.ts";
import type { Bounds, ExactVector, FloatVector, Vector } from "../vector/vector.ts";
import { type Coder, type Codes, codesOfIds, RESERVED_CODES, Scratch, UNKNOWN_ID } from "./coder.ts";
import { PairTable } from "./pair-table.ts";
import { beyond64Bits, highWords, lowWords } from "./words.ts";

const MAX_RANGE = 2 ** 31 - 1 - RESERVED_CODES;

/** Integers within bounds, which are their own codes: no table, and mostly not even a copy. */
export class RangeCoder implements Coder {
  readonly isDense = false;
  readonly isHashed = false;
  readonly span: number;
  private readonly min: number;
  private readonly max: number;
  private readonly ids = new Scratch();

  private constructor({ min, max }: Bounds) {
    this.min = min;
    this.max = max;
    this.span = max - min + 1 + RESERVED_CODES;
  }

  /** Undefined if the bounds are too far apart. */
  static over(bounds: Bounds): RangeCoder | undefined {
    return bounds.max - bounds.min < MAX_RANGE ? new RangeCoder(bounds) : undefined;
  }

  /** A range that also holds these bounds. It grows by at least a half, so that it seldom has to. */
  widenedTo(bounds: Bounds): RangeCoder | undefined {
    const slack = Math.ceil(this.span / 2);
    const min =
      bounds.min < this.min ? Math.max(Number.MIN_SAFE_INTEGER, Math.min(bounds.min, this.min - slack)) : this.min;
    const max =
      bounds.max > this.max ? Math.min(Number.MAX_SAFE_INTEGER, Math.max(bounds.max, this.max + slack)) : this.max;
    return RangeCoder.over({ min, max });
  }

  admits(vector: Vector): boolean {
    return hasSafeBounds(vector) && vector.min >= this.min && vector.max <= this.max;
  }

  encode(given: Vector): Codes {
    const vector = given as ExactVector;
    const { min, max } = this;
    if (vector.kind === "int32" && vector.valid === null && this.admits(vector))
      return { values: vector.values, base: (min - RESERVED_CODES) | 0 };
    const ids = this.ids.take(vector.length);
    if (vector.kind === "int32") offsetInt32s(vector.values, min, max, ids);
    else if (vector.kind === "int64") offsetInt64s(vector.words, min, max, ids);
    else offsetDoubles(vector.kind === "int53" ? vector.values : roughDoubles(vector.words), min, max, ids);
    return codesOfIds(ids, vector.valid);
  }
}

function offsetInt32s(values: Int32Array, min: number, max: number, ids: Int32Array): void {
  if (min >= 2 ** 31 || max < -(2 ** 31)) {
    ids.fill(UNKNOWN_ID);
    return;
  }
  const [low, high, base] = [Math.max(min, -(2 ** 31)) | 0, Math.min(max, 2 ** 31 - 1) | 0, min | 0];
  for (let i = 0; i < ids.length; i++) ids[i] = (values[i] - base) | -(+(values[i] < low) | +(values[i] > high));
}

function offsetDoubles(values: Float64Array, min: number, max: number, ids: Int32Array): void {
  for (let i = 0; i < ids.length; i++) ids[i] = values[i] >= min && values[i] <= max ? values[i] - min : UNKNOWN_ID;
}

function offsetInt64s(words: Int32Array, min: number, max: number, ids: Int32Array): void {
  for (let i = 0; i < ids.length; i++) {
    const value = nearestAt(words, 2 * i);
    ids[i] = value >= min && value <= max ? value - min : UNKNOWN_ID;
  }
}

/** Floats, and integers of up to 64 bits that lie far apart. */
export class HashedCoder implements Coder {
  readonly isDense = true;
  readonly isHashed = true;
  private readonly table: PairTable;
  private readonly words: Arena;
  private readonly ids = new Scratch();

  constructor(allocator: BufferAllocator) {
    this.table = new PairTable(allocator);
    this.words = new Arena(allocator);
  }

  get span(): number {
    return this.table.size + RESERVED_CODES;
  }

  admits(vector: Vector): boolean {
    return beyond64Bits(vector as ExactVector | FloatVector) === undefined;
  }

  expect({ length }: Vector): Steps<void> {
    return this.table.expect(length);
  }

  encode(given: Vector, adding: boolean): Codes {
    const vector = given as ExactVector | FloatVector;
    const ids = this.ids.take(vector.length);
    this.table.lookUp(...this.words.run(() => lowWords(vector)), ids, adding);
    const isHuge = adding ? undefined : beyond64Bits(vector);
    if (isHuge) for (let i = 0; i < ids.length; i++) ids[i] |= -isHuge[i];
    return codesOfIds(ids, vector.valid);
  }
}

/** Integers of up to 128 bits: each half gets an id, and then the pair of those. */
export class WideCoder implements Coder {
  readonly isDense = true;
  readonly isHashed = true;
  private readonly halves: PairTable;
  private readonly wholes: PairTable;

  constructor(allocator: BufferAllocator) {
    this.halves = new PairTable(allocator);
    this.wholes = new PairTable(allocator);
  }

  get span(): number {
    return this.wholes.size + RESERVED_CODES;
  }

  admits(): boolean {
    return true;
  }

  encode(vector: Vector, adding: boolean): Codes {
    const [ids, upper] = [lowWords, highWords].map((wordsOf) => {
      const halfIds = new Int32Array(vector.length);
      this.halves.lookUp(...wordsOf(vector as ExactVector), halfIds, adding);
      return halfIds;
    });
    this.wholes.lookUp(ids, upper, ids, adding);
    return codesOfIds(ids, vector.valid);
  }
}
