import { unsupported } from "../../core/errors.ts";
import { overloads } from "../../core/functions.ts";
import { BOOLEAN, VARCHAR } from "../../core/types.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { likeMatcher } from "../kernels/like.ts";
import { concatenate, entryPredicate } from "../kernels/text.ts";
import { entryText } from "../vector/dictionary.ts";
import { allValid } from "../vector/validity.ts";
import { booleanVector, type TextVector } from "../vector/vector.ts";
import type { ScalarFunction } from "./scalar.ts";

const likeRowByRow: Kernel = (args) => {
  const [text, pattern, escapes] = args as readonly TextVector[];
  const valid = allValid(args);
  const out = new Int32Array(text.length);
  for (let i = 0; i < out.length; i++) {
    if (valid?.[i] === 0) continue;
    const escapeCharacter = escapes && entryText(escapes.dictionary, escapes.codes[i]);
    const matches = likeMatcher(entryText(pattern.dictionary, pattern.codes[i]), escapeCharacter);
    out[i] = +matches(text.dictionary, text.codes[i]);
  }
  return booleanVector(out, valid);
};

export const TEXT_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["||"],
    signature(args) {
      if (args.some((arg) => arg.type.kind === "LIST")) throw unsupported("Joining lists with ||");
      return args.length === 2 ? { parameters: [VARCHAR, VARCHAR], returns: VARCHAR } : undefined;
    },
    compile: () => concatenate,
  },
  {
    names: ["like"],
    signature: overloads([[VARCHAR, VARCHAR], BOOLEAN], [[VARCHAR, VARCHAR, VARCHAR], BOOLEAN]),
    compile({ args }) {
      const fixed = args.slice(1).map((arg) => (arg.kind === "literal" ? arg.value : null));
      return fixed.every((value) => typeof value === "string")
        ? entryPredicate(likeMatcher(fixed[0], fixed[1]))
        : likeRowByRow;
    },
  },
];
