/** Functions that look for one text in another. */

import type { Call } from "../../../../core/expr.ts";
import { overloads } from "../../../../core/functions.ts";
import { BIGINT, BOOLEAN, listOf, VARCHAR } from "../../../../core/types.ts";
import { nearestDoubles } from "../../../vector/exact.ts";
import type { TextVector } from "../../../vector/vector.ts";
import { constantOf, type ScalarFunction, withOptional } from "../definition.ts";
import { type Kernel, rememberLast, valueKernel, valueReader } from "../kernel.ts";
import { hasList, LIST_CONTAINS } from "../nested/nested.ts";
import { changeCase, lowerCase } from "./letter-case.ts";
import { likeMatcher, likeTest } from "./like.ts";
import {
  countCharacters,
  endOf,
  findText,
  mapText,
  measureText,
  skipCharacters,
  standsAt,
  startOf,
  testText,
  writeRow,
} from "./text-kernels.ts";

function like(name: "like" | "ilike"): ScalarFunction {
  const ignoresCase = name === "ilike";
  return {
    names: [name],
    rejectsNull: !ignoresCase,
    searchesBuffer: !ignoresCase,
    signature: withOptional([VARCHAR, VARCHAR], [VARCHAR], BOOLEAN),
    compile(call) {
      const matcherOf = rememberLast((pattern, mark) => likeMatcher(ignoresCase ? lowerCase(pattern) : pattern, mark));
      const testOf = rememberLast((pattern, mark) => likeTest(ignoresCase ? lowerCase(pattern) : pattern, mark));
      const fixed = call.args.slice(1).map(constantOf);
      return ([text, ...rest]) => {
        const args = [ignoresCase ? changeCase(text, "lower") : text, ...rest];
        if (fixed.every((value) => typeof value === "string")) return testOf(fixed[0], fixed[1])(args[0] as TextVector);
        const [patternAt, markAt] = rest.map(valueReader);
        return testText(args, (bytes, start, end, row) =>
          matcherOf(patternAt(row) as string, markAt?.(row) as string | undefined)(bytes, start, end, row),
        );
      };
    },
  };
}

function contains(call: Call): Kernel {
  const fixed = constantOf(call.args[1]);
  if (typeof fixed !== "string")
    return (args) =>
      testText(args, (bytes, start, end, row) => findText(bytes, start, end, args[1] as TextVector, row) >= 0);
  const test = likeTest(`%${fixed.replace(/[%_!]/g, "!$&")}%`, "!");
  return ([text]) => test(text as TextVector);
}

const startsWith: Kernel = (args) =>
  testText(args, (bytes, start, end, row) => standsAt(bytes, start, end, args[1] as TextVector, row));

const endsWith: Kernel = (args) => {
  const suffix = args[1] as TextVector;
  return testText(args, (bytes, start, end, row) => {
    const at = end - (endOf(suffix, row) - startOf(suffix, row));
    return at >= start && standsAt(bytes, at, end, suffix, row);
  });
};

const position: Kernel = (args) =>
  measureText(args, (bytes, start, end, row) => {
    const at = findText(bytes, start, end, args[1] as TextVector, row);
    return at < 0 ? 0 : countCharacters(bytes, start, at) + 1;
  });

const replace: Kernel = (args) => {
  const [, needle, replacement] = args as readonly TextVector[];
  return mapText(args, (out, bytes, start, end, row) => {
    const length = endOf(needle, row) - startOf(needle, row);
    let from = start;
    while (length > 0) {
      const at = findText(bytes, from, end, needle, row);
      if (at < 0) break;
      out.write(bytes, from, at);
      writeRow(out, replacement, row);
      from = at + length;
    }
    out.write(bytes, from, end);
  });
};

/** An empty separator gives the characters one by one. */
function split(text: string, separator: string | null): string[] {
  if (separator === null || text === "") return [text];
  return separator === "" ? [...text] : text.split(separator);
}

/** Counts from 1, or back from -1. A part that is not there is empty. */
const splitPart: Kernel = (args) => {
  const [separator, indexes] = [args[1] as TextVector, nearestDoubles(args[2])];
  return mapText(args, (out, bytes, start, end, row) => {
    const width = endOf(separator, row) - startOf(separator, row);
    const endOfPart = (from: number): number => {
      const at = width === 0 ? skipCharacters(bytes, from, end, 1) : findText(bytes, from, end, separator, row);
      return at < 0 ? end : at;
    };
    let skipped = indexes[row] - 1;
    if (indexes[row] < 0) {
      skipped += 2;
      for (let at = endOfPart(start); at < end; at = endOfPart(at + width)) skipped++;
    }
    let from = start;
    for (; skipped > 0 && from < end; skipped--) from = endOfPart(from) + width;
    if (skipped === 0 && from < end) out.write(bytes, from, endOfPart(from));
  });
};

const textTest = overloads([[VARCHAR, VARCHAR], BOOLEAN]);

export const SEARCH_FUNCTIONS: readonly ScalarFunction[] = [
  like("like"),
  like("ilike"),
  {
    names: ["contains"],
    searchesBuffer: true,
    signature(args) {
      // Bare NULLs do not say whether a text or a list is searched.
      if (args.every((arg) => arg.type.kind === "NULL")) return undefined;
      return (hasList(args) ? undefined : textTest(args)) ?? LIST_CONTAINS.signature(args);
    },
    compile: (call) => (hasList(call.args) ? LIST_CONTAINS.compile(call) : contains(call)),
  },
  { names: ["starts_with", "prefix"], signature: textTest, compile: () => startsWith },
  { names: ["ends_with", "suffix"], signature: textTest, compile: () => endsWith },
  {
    names: ["instr", "strpos", "position"],
    signature: overloads([[VARCHAR, VARCHAR], BIGINT]),
    compile: () => position,
  },
  {
    names: ["replace"],
    signature: overloads([[VARCHAR, VARCHAR, VARCHAR], VARCHAR]),
    resultBytes: ([text, from, to]) => (text * to) / Math.max(1, from),
    compile: () => replace,
  },
  { names: ["split_part"], signature: overloads([[VARCHAR, VARCHAR, BIGINT], VARCHAR]), compile: () => splitPart },
  {
    names: ["string_split", "str_split", "string_to_array", "split"],
    acceptsNull: true,
    signature: overloads([[VARCHAR, VARCHAR], listOf(VARCHAR)]),
    compile: ({ type }) =>
      valueKernel(
        type,
        (text: string | null, separator: string | null) => (text === null ? null : split(text, separator)),
        {
          acceptsNull: true,
        },
      ),
  },
];
