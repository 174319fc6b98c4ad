import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Expr } from "../../../../core/expr.ts";
import { overloads } from "../../../../core/functions.ts";
import { BIGINT, BLOB, type Exact, INTEGER, VARCHAR } from "../../../../core/types.ts";
import { nearestDoubles } from "../../../vector/exact.ts";
import { allValid } from "../../../vector/validity.ts";
import type { ListVector, TextVector } from "../../../vector/vector.ts";
import { type ScalarFunction, uniform, valueFunction, withOptional } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { joinLists, listLengths, repeatLists } from "../nested/list-kernels.ts";
import { hasList, joinedLists } from "../nested/nested.ts";
import { changeCase } from "./letter-case.ts";
import {
  charactersOf,
  countBytes,
  firstCodePoint,
  joinText,
  lengthOfText,
  mapText,
  measureText,
} from "./text-kernels.ts";
import { trimKernel } from "./trim.ts";

/** The longest string that every JS engine can hold. */
const MAX_LENGTH = 2 ** 28;

function checkLength(length: number): void {
  if (length > MAX_LENGTH) throw new PairqlError("LIMIT", `A string may not be longer than ${MAX_LENGTH} characters`);
}

/** Counts from 1, or back from the end. A negative length takes the characters before the position. */
const substring: Kernel = (args) => {
  const [positions, lengths] = args.slice(1).map(nearestDoubles);
  const characters = charactersOf(args[0]);
  return mapText(args, (out, bytes, start, end, row) => {
    const position = positions[row];
    const length = lengths ? lengths[row] : 2 ** 32 - 1;
    if (Math.max(position, length) >= 2 ** 32 || Math.min(position, length) < -(2 ** 32))
      throw new PairqlError("EXECUTION", "The position and the length of a substring must be within ±2^32");
    const from = position < 0 ? characters.count(bytes, start, end) + position : position - 1;
    characters.write(out, bytes, start, end, Math.min(from, from + length), Math.max(from, from + length));
  });
};

/** A negative count says how many characters to leave out. */
const left: Kernel = (args) => {
  const counts = nearestDoubles(args[1]);
  const characters = charactersOf(args[0]);
  return mapText(args, (out, bytes, start, end, row) => {
    const count = counts[row];
    characters.write(out, bytes, start, end, 0, count < 0 ? characters.count(bytes, start, end) + count : count);
  });
};

const right: Kernel = (args) => {
  const counts = nearestDoubles(args[1]);
  const characters = charactersOf(args[0]);
  return mapText(args, (out, bytes, start, end, row) => {
    const count = counts[row];
    characters.write(
      out,
      bytes,
      start,
      end,
      count < 0 ? -count : characters.count(bytes, start, end) - count,
      Infinity,
    );
  });
};

function trimming(name: string, sides: { fromStart: boolean; fromEnd: boolean }): ScalarFunction {
  return {
    names: [name],
    signature: withOptional([VARCHAR], [VARCHAR], VARCHAR),
    compile: () => trimKernel(sides.fromStart, sides.fromEnd),
  };
}

function padding(name: "lpad" | "rpad"): ScalarFunction {
  return valueFunction([name], [VARCHAR, INTEGER, VARCHAR], VARCHAR, (text: string, length: number, filler: string) => {
    checkLength(length);
    const characters = [...text];
    const missing = length - characters.length;
    if (missing <= 0) return characters.slice(0, Math.max(length, 0)).join("");
    if (filler === "") throw new PairqlError("EXECUTION", `${name} cannot pad with empty text`);
    const fillers = [...filler];
    const pad = filler.repeat(missing / fillers.length) + fillers.slice(0, missing % fillers.length).join("");
    return name === "lpad" ? pad + text : text + pad;
  });
}

function repeat(text: string, count: Exact): string {
  if (text === "" || count <= 0) return "";
  checkLength(text.length * Number(count));
  return text.repeat(Number(count));
}

let graphemes: Intl.Segmenter | undefined;

/** Keeps together what reads as one character, such as a letter and its accent. */
function reverse(text: string): string {
  if (/^[\0-\x7f]*$/.test(text)) return [...text].reverse().join("");
  graphemes ??= new Intl.Segmenter();
  return Array.from(graphemes.segment(text), ({ segment }) => segment)
    .reverse()
    .join("");
}

const stripAccents = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").normalize("NFC");

function translate(text: string, from: string, to: string): string {
  const [sources, targets] = [[...from], [...to]];
  return Array.from(text, (letter) =>
    sources.includes(letter) ? (targets[sources.indexOf(letter)] ?? "") : letter,
  ).join("");
}

const codePoint = (names: readonly string[], ofEmpty: number): ScalarFunction => ({
  names,
  signature: overloads([[VARCHAR], INTEGER]),
  compile: () => (args) =>
    measureText(args, (bytes, start, end) => (start < end ? firstCodePoint(bytes, start) : ofEmpty)),
});

function character(code: number): string {
  if (code < 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
    throw new PairqlError("EXECUTION", `No character has the code ${code}`);
  return String.fromCodePoint(code);
}

const ofText = overloads([[VARCHAR], VARCHAR]);
const textToCount = overloads([[VARCHAR], BIGINT]);
const ofTextAndCount = overloads([[VARCHAR, BIGINT], VARCHAR]);
const areBlobs = (args: readonly Expr[]) => args.every(({ type }) => type.kind === "BLOB");
const joined = (args: readonly Expr[]) => (hasList(args) ? joinedLists(args) : uniform(VARCHAR, args.length));

export const TEXT_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["||"],
    signature: (args) => (args.length === 2 ? (areBlobs(args) ? uniform(BLOB) : joined(args)) : undefined),
    compile:
      ({ type }) =>
      (args) =>
        type.kind === "LIST"
          ? joinLists(args as ListVector[], allValid(args))
          : joinText(args as TextVector[], allValid(args)),
  },
  {
    names: ["concat"],
    acceptsNull: true,
    signature: (args) => (args.length > 0 ? joined(args) : undefined),
    compile:
      ({ type }) =>
      (args) =>
        type.kind === "LIST" ? joinLists(args as ListVector[], null) : joinText(args as TextVector[], null),
  },
  {
    names: ["concat_ws"],
    acceptsNull: true,
    signature: (args) => (args.length > 1 && coercesTo(args[0], VARCHAR) ? uniform(VARCHAR, args.length) : undefined),
    compile: () => (args) => joinText(args.slice(1) as TextVector[], args[0].valid, args[0] as TextVector),
  },
  {
    names: ["length", "len", "char_length", "character_length"],
    signature: (args) =>
      args.length === 1 && hasList(args) ? { parameters: [args[0].type], returns: BIGINT } : textToCount(args),
    compile: () => (args) => (args[0].kind === "list" ? listLengths(args[0]) : lengthOfText(args[0])),
  },
  {
    names: ["strlen"],
    signature: textToCount,
    compile: () => (args) => countBytes(args[0]),
  },
  { names: ["lower", "lcase"], signature: ofText, compile: () => (args) => changeCase(args[0], "lower") },
  { names: ["upper", "ucase"], signature: ofText, compile: () => (args) => changeCase(args[0], "upper") },
  {
    names: ["substring", "substr"],
    signature: withOptional([VARCHAR, BIGINT], [BIGINT], VARCHAR),
    compile: () => substring,
  },
  { names: ["left"], signature: ofTextAndCount, compile: () => left },
  { names: ["right"], signature: ofTextAndCount, compile: () => right },
  trimming("trim", { fromStart: true, fromEnd: true }),
  trimming("ltrim", { fromStart: true, fromEnd: false }),
  trimming("rtrim", { fromStart: false, fromEnd: true }),
  { ...padding("lpad"), resultBytes: ([, length]) => length },
  { ...padding("rpad"), resultBytes: ([, length]) => length },
  {
    names: ["repeat"],
    resultBytes: ([whole, count]) => whole * count,
    signature: (args) => (hasList(args) ? overloads([[args[0].type, BIGINT], args[0].type]) : ofTextAndCount)(args),
    compile: ({ type }) =>
      type.kind === "LIST" ? ([list, times]) => repeatLists(list as ListVector, times) : valueKernel(type, repeat),
  },
  valueFunction(["reverse"], [VARCHAR], VARCHAR, reverse),
  valueFunction(["strip_accents"], [VARCHAR], VARCHAR, stripAccents),
  valueFunction(["translate"], [VARCHAR, VARCHAR, VARCHAR], VARCHAR, translate),
  codePoint(["ascii"], 0),
  codePoint(["unicode", "ord"], -1),
  valueFunction(["chr"], [INTEGER], VARCHAR, character),
];
