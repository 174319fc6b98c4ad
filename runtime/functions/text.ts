import { overloads } from "../../core/functions.ts";
import { BOOLEAN, isNested, VARCHAR } from "../../core/types.ts";
import { compileLike } from "../kernels/like.ts";
import { DictionaryBuilder, entryText } from "../vector/dictionary.ts";
import { rowRange } from "../vector/selection.ts";
import { allValid } from "../vector/validity.ts";
import { booleanVector, type TextVector, textVector } from "../vector/vector.ts";
import type { ScalarFunction } from "./scalar.ts";

const concatenate: ScalarFunction = {
  names: ["||"],
  signature: (args) =>
    args.some((arg) => isNested(arg.type)) ? undefined : { parameters: [VARCHAR, VARCHAR], returns: VARCHAR },
  compute(args) {
    const { length } = args[0];
    const builder = new DictionaryBuilder(length);
    for (let i = 0; i < length; i++) {
      for (const { dictionary, codes } of args as TextVector[])
        builder.write(dictionary.bytes, dictionary.offsets[codes[i]], dictionary.offsets[codes[i] + 1]);
      builder.endEntry();
    }
    return textVector(rowRange(0, length), allValid(args), builder.finish());
  },
};

const like: ScalarFunction = {
  names: ["like"],
  signature: overloads([[VARCHAR, VARCHAR], BOOLEAN], [[VARCHAR, VARCHAR, VARCHAR], BOOLEAN]),
  compute(args) {
    const [text, pattern, escapes = pattern] = args as TextVector[];
    const textAt = ({ dictionary, codes }: TextVector, row: number) => entryText(dictionary, codes[row]);
    const [valid, out] = [allValid(args), new Int32Array(text.length)];
    let compiledRow = -1;
    let matches = (_: string) => false;
    for (let i = 0; i < out.length; i++) {
      if (valid?.[i] === 0) continue;
      if (pattern.codes[i] !== pattern.codes[compiledRow] || escapes.codes[i] !== escapes.codes[compiledRow]) {
        [compiledRow, matches] = [i, compileLike(textAt(pattern, i), args.length > 2 ? textAt(escapes, i) : "")];
      }
      out[i] = +matches(textAt(text, i));
    }
    return booleanVector(out, valid);
  },
};

export const TEXT_FUNCTIONS = [concatenate, like];
