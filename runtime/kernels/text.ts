import { DictionaryBuilder } from "../vector/dictionary.ts";
import { rowRange } from "../vector/selection.ts";
import { bothValid } from "../vector/validity.ts";
import { booleanVector, type Dictionary, type TextVector, textVector } from "../vector/vector.ts";
import type { Kernel } from "./kernel.ts";

/** A kernel that tests its first argument, once for each dictionary entry that a row names. */
export function entryPredicate(test: (dictionary: Dictionary, code: number) => boolean): Kernel {
  let dictionaryId = "";
  /** 0 until the entry is tested, then 1 for false and 2 for true. */
  let answers = new Uint8Array(0);
  return (args) => {
    const { codes, dictionary, valid } = args[0] as TextVector;
    if (dictionary.id !== dictionaryId) [dictionaryId, answers] = [dictionary.id, new Uint8Array(dictionary.length)];
    const known = answers;
    const out = new Int32Array(codes.length);
    for (let i = 0; i < out.length; i++) {
      const code = codes[i];
      if (known[code] === 0) {
        if (valid !== null && valid[i] === 0) continue;
        known[code] = test(dictionary, code) ? 2 : 1;
      }
      out[i] = known[code] - 1;
    }
    return booleanVector(out, valid);
  };
}

/** Joins the strings of two vectors, row by row. */
export const concatenate: Kernel = (args) => {
  const sides = args as readonly TextVector[];
  const { length } = sides[0];
  const valid = bothValid(sides[0].valid, sides[1].valid);
  const builder = new DictionaryBuilder(length, 16 * length);
  for (let i = 0; i < length; i++) {
    if (valid === null || valid[i] === 1) {
      for (const { codes, dictionary } of sides)
        builder.write(dictionary.bytes, dictionary.offsets[codes[i]], dictionary.offsets[codes[i] + 1]);
    }
    builder.endEntry();
  }
  return textVector(rowRange(0, length), valid, builder.finish());
};
