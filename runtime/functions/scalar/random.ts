import { overloads } from "../../../core/functions.ts";
import { DOUBLE, UUID } from "../../../core/types.ts";
import { floatVector, int128Vector, type Vector } from "../../vector/vector.ts";
import type { FunctionFamily } from "../family.ts";

/** The most words that `getRandomValues` gives at a time. */
const DRAWN_WORDS = 2 ** 14;

function randomUuids(length: number): Vector {
  const words = new Int32Array(4 * length);
  for (let w = 0; w < words.length; w += DRAWN_WORDS) crypto.getRandomValues(words.subarray(w, w + DRAWN_WORDS));
  // The variant, and version 4.
  for (let w = 0; w < words.length; w += 4) {
    words[w + 1] = (words[w + 1] & 0x3fffffff) | 0x80000000;
    words[w + 2] = (words[w + 2] & ~0xf000) | 0x4000;
  }
  return int128Vector(words, null);
}

export const RANDOM_FAMILY: FunctionFamily = {
  scalars: [
    {
      names: ["random"],
      volatile: true,
      signature: overloads([[], DOUBLE]),
      compile: () => (_, length) => floatVector(new Float64Array(length).map(Math.random), null),
    },
    {
      names: ["uuid", "uuidv4", "gen_random_uuid"],
      volatile: true,
      signature: overloads([[], UUID]),
      compile: () => (_, length) => randomUuids(length),
    },
  ],
};
