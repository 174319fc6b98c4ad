import type { Steps } from "../../../../core/steps.ts";
import { BIGINT, isInteger, type SqlType } from "../../../../core/types.ts";
import { asWords, fromWords } from "../../../vector/exact.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import type { ExactVector, Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { type AggregateFunction, unary } from "../definition.ts";
import { plainFold } from "../fold.ts";
import { argument } from "../input.ts";

type BitOperator = "and" | "or" | "xor";

const NEUTRAL = { and: -1, or: 0, xor: 0 };

/** Combines integers bit by bit, in two's complement. */
class Bits implements Accumulator {
  private words: Int32Array = new Int32Array(0);
  private seen: Uint8Array = new Uint8Array(0);

  constructor(private readonly operator: BitOperator) {}

  *expect(groupCount: number): Steps<void> {
    this.words = yield* growAhead(this.words, 4 * groupCount, NEUTRAL[this.operator]);
    this.seen = yield* growAhead(this.seen, groupCount);
  }

  reserve(groupCount: number): void {
    this.words = grow(this.words, 4 * groupCount, NEUTRAL[this.operator]);
    this.seen = grow(this.seen, groupCount);
  }

  add(groups: Int32Array, values: Vector): void {
    const { words, seen, operator } = this;
    const source = asWords(values as ExactVector);
    for (let i = 0; i < source.length; i++) {
      const at = 4 * groups[i >> 2] + (i & 3);
      if (operator === "and") words[at] &= source[i];
      else if (operator === "or") words[at] |= source[i];
      else words[at] ^= source[i];
    }
    for (let i = 0; i < groups.length; i++) seen[groups[i]] = 1;
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    return fromWords(this.words.slice(4 * start, 4 * end), 4, validWhere(this.seen.subarray(start, end)));
  }
}

function bitType(type: SqlType): SqlType | undefined {
  if (type.kind === "NULL") return BIGINT;
  return isInteger(type) ? type : undefined;
}

const bitwise = (operator: BitOperator): AggregateFunction => ({
  names: [`bit_${operator}`],
  signature: unary(bitType),
  fold: ({ args }) => ({
    ...plainFold(argument(args[0]), () => new Bits(operator)),
    ignoresRepeats: operator !== "xor",
  }),
});

export const BITWISE = [bitwise("and"), bitwise("or"), bitwise("xor")];
