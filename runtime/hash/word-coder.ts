import { Arena, int32s } from "../vector/arena.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import type { BufferAllocator } from "../vector/buffers.ts";
import { hasSafeBounds } from "../vector/exact.ts";
import type { ExactVector, FloatVector, Vector } from "../vector/vector.ts";
import type { Codes, Digit } from "./coder.ts";
import { beyond64Bits, lowWords } from "./words.ts";

const WORD_DIGIT: Digit = { span: 2 ** 32, isDense: false, isHashed: false };
const VALIDITY_DIGIT: Digit = { span: 2, isDense: false, isHashed: false };

const fitsOneWord = (vector: Vector): boolean =>
  vector.kind === "int32" || (hasSafeBounds(vector) && vector.min >= -(2 ** 31) && vector.max < 2 ** 31);

/**
 * Floats, and integers of up to 64 bits that lie far apart. Their words serve as codes, since the whole key is
 * hashed anyway: a table of their own would only add a probe.
 */
export class WordCoder {
  /** The low word, the high word if any value needs it, and the validity if any is NULL. */
  readonly digits: readonly Digit[];
  private readonly wordCount: number;
  private readonly hasNulls: boolean;
  private readonly arena: Arena;

  /** The narrowest that admits all of these. */
  constructor(vectors: readonly Vector[], allocator: BufferAllocator) {
    this.wordCount = vectors.every(fitsOneWord) ? 1 : 2;
    this.hasNulls = vectors.some(({ valid }) => valid !== null);
    this.digits = [...new Array(this.wordCount).fill(WORD_DIGIT), ...(this.hasNulls ? [VALIDITY_DIGIT] : [])];
    this.arena = new Arena(allocator);
  }

  admits(vector: Vector): boolean {
    if (vector.valid !== null && !this.hasNulls) return false;
    return this.wordCount === 1 ? fitsOneWord(vector) : !beyond64Bits(vector as ExactVector | FloatVector);
  }

  /** Codes for each digit, valid until the next call. */
  encode(vector: Vector): Codes[] {
    return this.arena.run(() => this.split(vector as ExactVector | FloatVector)).map((values) => ({ values, base: 0 }));
  }

  private split(vector: ExactVector | FloatVector): Int32Array[] {
    const { valid, length } = vector;
    const { wordCount } = this;
    const words = vector.kind === "int32" && wordCount === 1 ? [vector.values] : lowWords(vector).slice(0, wordCount);
    if (!this.hasNulls) return words;
    const ones = int32s(length).fill(1);
    return [...words, ones].map((values) => (valid === null ? values : zeroWhereNull(values, valid)));
  }
}

function zeroWhereNull(values: Int32Array, valid: Bitmap): Int32Array {
  const out = int32s(values.length);
  for (let i = 0; i < out.length; i++) out[i] = values[i] & -bitAt(valid, i);
  return out;
}
