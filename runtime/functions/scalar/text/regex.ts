/** Regular expressions in RE2's syntax, in linear time. */
import { PairqlError } from "../../../../core/errors.ts";
import type { Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { BOOLEAN, INTEGER, listOf, structOf, VARCHAR, type Value } from "../../../../core/types.ts";
import { re2 } from "../../../../platform/regex-library.ts";
import { allValid, maskVector } from "../../../vector/validity.ts";
import { constantVector } from "../../../vector/values.ts";
import type { FunctionFamily } from "../../family.ts";
import { constantOf, type ScalarFunction, withOptional } from "../definition.ts";
import { rememberLast, valueKernel } from "../kernel.ts";
import { type Matcher, preferNative, type Regex } from "./native-regex.ts";
import { slicingReader } from "./slicing-reader.ts";

function compileRegex(pattern: string, options: string): Regex {
  const { RE2JS, RE2JSException } = re2();
  let flags = 0;
  for (const option of options.replace(/[ \t\nl]/g, "")) {
    if (option === "i") flags |= RE2JS.CASE_INSENSITIVE;
    else if (option === "c") flags &= ~RE2JS.CASE_INSENSITIVE;
    else if (option === "s") flags |= RE2JS.DOTALL;
    else if ("mnp".includes(option)) flags &= ~RE2JS.DOTALL;
    else if (option === "g") throw new PairqlError("EXECUTION", "Only regexp_replace takes the option 'g'");
    else
      throw new PairqlError(
        "EXECUTION",
        `'${option}' is no option of a regular expression. Use c, i, l, m, n, p, s or g`,
      );
  }
  const source = options.includes("l") ? RE2JS.quote(pattern) : pattern;
  try {
    return preferNative(RE2JS.compile(source, flags), source, {
      ignoresCase: (flags & RE2JS.CASE_INSENSITIVE) !== 0,
      dotAll: (flags & RE2JS.DOTALL) !== 0,
    });
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    throw new PairqlError(
      "EXECUTION",
      `Invalid regular expression: ${error.message.replace("error parsing regexp: ", "")}`,
    );
  }
}

const characterAt = (text: string, at: number): string => String.fromCodePoint(text.codePointAt(at) ?? 0);

/** Moves on to the next match. After an empty one, the search goes on a character later. */
function findNext(match: Matcher, text: string): boolean {
  const at = match.end() + (match.end() === match.start() ? characterAt(text, match.end()).length : 0);
  return at <= text.length && match.find(at);
}

/** A replacement as texts and group numbers; undefined if it is malformed, which leaves the text as it is. */
function parseReplacement(replacement: string): (string | number)[] | undefined {
  const pieces = replacement.split(/(\\.?)/s);
  if (pieces.some((piece) => /^\\([^\d\\]|$)/.test(piece))) return undefined;
  return pieces.map((piece, i) => {
    if (i % 2 === 0) return piece;
    return piece === "\\\\" ? "\\" : Number(piece[1]);
  });
}

function replace(regex: Regex, text: string, pieces: readonly (string | number)[], isGlobal: boolean): string {
  if (pieces.some((piece) => typeof piece === "number" && piece > regex.groupCount())) return text;
  let result = "";
  let copied = -1;
  const match = regex.matcher(text);
  for (let found = match.find(0); found; found = findNext(match, text)) {
    // An empty match right after another does not count.
    if (match.end() === copied) continue;
    result += text.slice(Math.max(copied, 0), match.start());
    for (const piece of pieces) result += typeof piece === "number" ? (match.group(piece) ?? "") : piece;
    copied = match.end();
    if (!isGlobal) break;
  }
  return result + text.slice(Math.max(copied, 0));
}

function extract(regex: Regex, text: string, groups: readonly number[]): string[] {
  const matcher = regex.matcher(text);
  const found = matcher.find();
  return groups.map((group) => (found && group <= regex.groupCount() ? (matcher.group(group) ?? "") : ""));
}

function extractAll(regex: Regex, text: string, group: number): (string | null)[] {
  if (group < 0) return [];
  const texts: (string | null)[] = [];
  const match = regex.matcher(text);
  for (let found = match.find(0); found; found = findNext(match, text)) {
    if (group > regex.groupCount()) throw new PairqlError("EXECUTION", `The pattern has no group ${group}`);
    texts.push(match.group(group));
  }
  return texts;
}

/** As in DuckDB, each search sees only what is left, and an empty match at its start splits off one character. */
function split(regex: Regex, text: string): string[] {
  const pieces: string[] = [];
  let rest = text;
  while (rest !== "") {
    const matcher = regex.matcher(rest);
    if (!matcher.find()) break;
    const cut = matcher.end() === 0 ? characterAt(rest, 0).length : matcher.start();
    if (matcher.end() === 0 && cut === rest.length) break;
    pieces.push(rest.slice(0, cut));
    rest = rest.slice(Math.max(cut, matcher.end()));
  }
  return [...pieces, rest];
}

const extractsText = withOptional([VARCHAR, VARCHAR], [INTEGER, VARCHAR], VARCHAR);
const extractsStruct = withOptional([VARCHAR, VARCHAR, listOf(VARCHAR)], [VARCHAR], VARCHAR);

/** With a list of names in place of a group, the result is a struct of the groups. */
function extractSignature(args: readonly Expr[]): Signature | undefined {
  if (args[2]?.type.kind !== "LIST") return extractsText(args);
  const names = constantOf(args[2]);
  if (!Array.isArray(names) || names.length === 0 || names.includes(null) || new Set(names).size < names.length)
    throw new PairqlError("BIND", "The names of the groups must be a constant list of different texts");
  const signature = extractsStruct(args);
  return signature && { ...signature, returns: structOf(names.map((name) => ({ name, type: VARCHAR }))) };
}

type Find = (pattern: string, options?: string) => Regex;

/** Gives `compute` a way to compile patterns that remembers the last one. */
const withRegex =
  <In extends (Value | undefined)[]>(compute: (find: Find, ...values: In) => Value): ScalarFunction["compile"] =>
  ({ type }) => {
    const find = rememberLast(compileRegex);
    return valueKernel(type, (...values: In) => compute(find, ...values), { firstReader: slicingReader });
  };

const textTest = withOptional([VARCHAR, VARCHAR], [VARCHAR], BOOLEAN);

function matching(args: readonly Expr[]): Signature | undefined {
  if (constantOf(args[2]) === null)
    throw new PairqlError("BIND", "The options of a regular expression may not be NULL");
  return textTest(args);
}

const withoutGlobal = rememberLast((options) => options.replaceAll("g", ""));
const replacementOf = rememberLast(parseReplacement);

const extractGroup = withRegex((find, text: string, pattern: string, group: number = 0, options: string = "") => {
  if (group < 0 || group > 9) throw new PairqlError("EXECUTION", "The group of regexp_extract must be from 0 to 9");
  return extract(find(pattern, options), text, [group])[0];
});

const extractGroups = withRegex((find, text: string, pattern: string, names: string[], options: string = "") => {
  const regex = find(pattern, options);
  if (names.length > regex.groupCount()) throw new PairqlError("EXECUTION", "There are more names than groups");
  return extract(
    regex,
    text,
    names.map((_, i) => i + 1),
  );
});

const FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["regexp_matches"],
    signature: matching,
    compile: withRegex(
      (find, text: string, pattern: string, options: string = "") => +find(pattern, options).test(text),
    ),
  },
  {
    names: ["regexp_full_match"],
    signature: matching,
    compile: withRegex(
      (find, text: string, pattern: string, options: string = "") => +find(pattern, options).testExact(text),
    ),
  },
  {
    names: ["regexp_replace"],
    resultBytes: ([text, , replacement, options = 0]) => (options > 0 ? text * replacement : replacement),
    signature: withOptional([VARCHAR, VARCHAR, VARCHAR], [VARCHAR], VARCHAR),
    compile: withRegex((find, text: string, pattern: string, replacement: string, options: string = "") => {
      const regex = find(pattern, withoutGlobal(options));
      const pieces = replacementOf(replacement);
      return pieces ? replace(regex, text, pieces, options.includes("g")) : text;
    }),
  },
  {
    names: ["regexp_extract"],
    readsConstants: true,
    signature: extractSignature,
    compile(call) {
      if (call.type.kind === "STRUCT") return extractGroups(call);
      if (constantOf(call.args[2]) !== null) return extractGroup(call);
      // As in DuckDB, a NULL group is one that no pattern has.
      return (args, length) => maskVector(constantVector(VARCHAR, "", length), allValid(args.toSpliced(2, 1)));
    },
  },
  {
    names: ["regexp_extract_all"],
    signature: withOptional([VARCHAR, VARCHAR], [INTEGER, VARCHAR], listOf(VARCHAR)),
    compile: withRegex((find, text: string, pattern: string, group: number = 0, options: string = "") =>
      extractAll(find(pattern, options), text, group),
    ),
  },
  {
    names: ["regexp_split_to_array", "string_split_regex", "str_split_regex"],
    acceptsNull: true,
    signature: withOptional([VARCHAR, VARCHAR], [VARCHAR], listOf(VARCHAR)),
    compile({ type }) {
      const find = rememberLast(compileRegex);
      const compute = (text: string | null, pattern: string | null, options?: string | null) => {
        if (text === null || options === null) return null;
        return pattern === null ? [text] : split(find(pattern, options), text);
      };
      return valueKernel(type, compute, { acceptsNull: true, firstReader: slicingReader });
    },
  },
];

export const REGEX_FAMILY: FunctionFamily = { scalars: FUNCTIONS.map((scalar) => ({ ...scalar, slow: true })) };
