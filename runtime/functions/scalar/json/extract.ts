/** Functions of the values at a path in a document. */
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Call, Expr } from "../../../../core/expr.ts";
import { JsonDocument, type JsonNode, NO_NODE, PUNCTUATION, ROOT } from "../../../../core/json-document.ts";
import {
  BIGINT,
  BOOLEAN,
  isInteger,
  isNested,
  JSON_TYPE,
  listOf,
  type SqlType,
  sameType,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import { searchJson } from "../../../../platform/json-search.ts";
import { grow } from "../../../vector/grow.ts";
import { asDictionary } from "../../../vector/text.ts";
import { allValid, isNullAt, maskVector, validWhere } from "../../../vector/validity.ts";
import { vectorOf } from "../../../vector/values.ts";
import { listVector, type TextVector, type Vector } from "../../../vector/vector.ts";
import { constantOf, type ScalarFunction } from "../definition.ts";
import { type Kernel, rememberLast, valueReader } from "../kernel.ts";
import { hasWildcard, type JsonPath, nodeAt, nodesAt, type PathStep, parsePath } from "./path.ts";
import { readRow, sourceOf, stringAt } from "./rows.ts";
import { JsonWriter } from "./writer.ts";

const { OPEN_ARRAY, OPEN_OBJECT, QUOTE } = PUNCTUATION;

/** Builds a column with a row for each node that it is given, of whichever text the document then holds. */
interface ResultBuilder {
  add(node: JsonNode): void;
  /** Adds a value that is known to be JSON, unless it would have to be read. */
  addPlain?(bytes: Uint8Array, start: number, end: number): boolean;
  finish(): Vector;
}

interface Result {
  readonly type: SqlType;
  builder(document: JsonDocument, expectedRows: number): ResultBuilder;
}

const written = (
  type: SqlType,
  method: "node" | "text",
  isNull: (document: JsonDocument, node: JsonNode) => boolean,
): Result => ({
  type,
  builder(document, expectedRows) {
    const writer = new JsonWriter(expectedRows);
    let present: Uint8Array = new Uint8Array(expectedRows);
    let rows = 0;
    return {
      add(node) {
        const isPresent = node !== NO_NODE && !isNull(document, node);
        if (isPresent) writer[method](document, node);
        writer.endRow();
        present = grow(present, rows + 1);
        present[rows++] = +isPresent;
      },
      addPlain(bytes, start, end) {
        if (!writer.plain(bytes, start, end, method === "text")) return false;
        writer.endRow();
        present[rows++] = 1;
        return true;
      },
      finish: () => writer.finish(validWhere(present.subarray(0, rows))),
    };
  },
});

const computed = (
  type: SqlType,
  compute: (document: JsonDocument, node: JsonNode) => Value,
  missing: Value = null,
): Result => ({
  type,
  builder(document) {
    const values: Value[] = [];
    return {
      add: (node) => values.push(node === NO_NODE ? missing : compute(document, node)),
      finish: () => vectorOf(type, values),
    };
  },
});

/** The type in which a function takes a document. Text is checked as it is read. */
export function documentType(arg: Expr): SqlType | undefined {
  if (arg.type.kind === "JSON" || isNested(arg.type)) return JSON_TYPE;
  return coercesTo(arg, VARCHAR) ? VARCHAR : undefined;
}

const pathOf = (value: Value, code: "BIND" | "EXECUTION"): JsonPath =>
  typeof value === "string" ? parsePath(value, code) : [{ position: Number(value) }];

type Select = (document: JsonDocument) => JsonNode[];

/** For a path that gives a list: one with a wildcard, or a list of paths. */
function selectorOf(arg: Expr | undefined): Select | undefined {
  const value = constantOf(arg) ?? null;
  if (arg?.type.kind !== "LIST") {
    const path = value === null ? [] : pathOf(value, "BIND");
    return hasWildcard(path) ? (document) => nodesAt(document, path) : undefined;
  }
  if (!Array.isArray(value) || value.includes(null))
    throw new PairqlError("BIND", "A list of JSON paths must be a constant without NULL");
  const paths = value.map((text) => pathOf(text, "BIND"));
  if (paths.some(hasWildcard)) throw new PairqlError("BIND", "A path in a list of JSON paths cannot have a wildcard");
  return (document) => paths.map((path) => nodeAt(document, path));
}

function listsKernel(result: Result, select: Select): Kernel {
  const document = new JsonDocument();
  return ([texts], length) => {
    const items = result.builder(document, length);
    const offsets = new Int32Array(length + 1);
    for (let row = 0; row < length; row++) {
      const nodes = isNullAt(texts.valid, row) ? [] : select(readRow(document, texts as TextVector, row));
      for (const node of nodes) items.add(node);
      offsets[row + 1] = offsets[row] + nodes.length;
    }
    return listVector(offsets, texts.valid, items.finish());
  };
}

function singlePath(value: Value): JsonPath {
  const path = pathOf(value, "EXECUTION");
  if (hasWildcard(path)) throw new PairqlError("EXECUTION", "Only a constant JSON path can have a wildcard");
  return path;
}

/** For each row, the value at a path of its own. */
function rowPathsKernel(result: Result): Kernel {
  const document = new JsonDocument();
  const parse = rememberLast(singlePath);
  return (args, length) => {
    const [valid, read] = [allValid(args), valueReader(args[1])];
    const values = result.builder(document, length);
    for (let row = 0; row < length; row++) {
      const value = isNullAt(valid, row) ? null : read(row);
      const path = value !== null && (typeof value === "string" ? parse(value) : singlePath(value));
      values.add(path ? nodeAt(readRow(document, args[0] as TextVector, row), path) : NO_NODE);
    }
    return maskVector(values.finish(), valid);
  };
}

// What `searchJson` gives in place of a start.
const MISSING = -1;
const UNREAD = -2;

/** Where the search in WebAssembly has checked a document, only the value that it found is read here. */
function onePathKernel(result: Result, path: JsonPath): Kernel {
  const document = new JsonDocument();
  return ([vector], length) => {
    const texts = asDictionary(vector as TextVector);
    const { dictionary, codes, valid } = texts;
    const found = path.length > 0 ? searchJson(dictionary, codes, path as readonly PathStep[]) : undefined;
    const values = result.builder(document, length);
    for (let row = 0; row < length; row++) {
      const start = found ? found[2 * row] : UNREAD;
      const end = found ? found[2 * row + 1] : UNREAD;
      if (isNullAt(valid, row) || start === MISSING) values.add(NO_NODE);
      else if (start === UNREAD) values.add(nodeAt(readRow(document, texts, row), path));
      else if (!values.addPlain?.(dictionary.bytes, start, end)) {
        document.read(dictionary.bytes, start, end);
        values.add(ROOT);
      }
    }
    return maskVector(values.finish(), valid);
  };
}

function kernelFor(result: Result, { args: [, pathArg], type }: Call): Kernel {
  if (!sameType(type, result.type)) return listsKernel(result, selectorOf(pathArg) as Select);
  const path = pathArg ? (constantOf(pathArg) ?? null) : "";
  return path === null ? rowPathsKernel(result) : onePathKernel(result, singlePath(path));
}

function pathType(arg: Expr): SqlType | undefined {
  if (isInteger(arg.type)) return BIGINT;
  return [VARCHAR, listOf(VARCHAR)].find((type) => coercesTo(arg, type));
}

/** `counts` are the numbers of arguments that it takes: 1 for the whole document. */
const atPath = (names: readonly string[], counts: readonly number[], result: Result): ScalarFunction => ({
  names,
  readsConstants: true,
  signature(args) {
    const parameters = args.map((arg, i) => (i === 0 ? documentType(arg) : pathType(arg)));
    if (!counts.includes(args.length) || !parameters.every((type) => type !== undefined)) return undefined;
    return { parameters, returns: selectorOf(args[1]) ? listOf(result.type) : result.type };
  },
  compile: (call) => kernelFor(result, call),
});

const KINDS = new Map([
  [OPEN_OBJECT, "OBJECT"],
  [OPEN_ARRAY, "ARRAY"],
  [QUOTE, "VARCHAR"],
]);

function kindOf(document: JsonDocument, node: JsonNode): string {
  const kind = KINDS.get(document.firstByte(node));
  if (kind) return kind;
  const text = sourceOf(document, node);
  if (text === "null") return "NULL";
  if (text === "true" || text === "false") return "BOOLEAN";
  if (!/^-?\d{1,20}$/.test(text) || BigInt(text) >= 2n ** 64n || BigInt(text) < -(2n ** 63n)) return "DOUBLE";
  return text[0] === "-" ? "BIGINT" : "UBIGINT";
}

function keysOf(document: JsonDocument, node: JsonNode): string[] {
  const children = document.firstByte(node) === OPEN_OBJECT ? document.childrenOf(node) : [];
  return children.filter((_, i) => i % 2 === 0).map((key) => stringAt(document, key));
}

const AS_JSON = written(JSON_TYPE, "node", () => false);
const AS_TEXT = written(VARCHAR, "text", (document, node) => document.isNull(node));

export const EXTRACTING_FUNCTIONS: readonly ScalarFunction[] = [
  atPath(["json"], [1], AS_JSON),
  atPath(["json_extract", "json_extract_path", "->"], [2], AS_JSON),
  atPath(["json_extract_string", "json_extract_path_text", "->>"], [2], AS_TEXT),
  atPath(
    ["json_exists"],
    [2],
    computed(BOOLEAN, () => 1, 0),
  ),
  atPath(["json_type"], [1, 2], computed(VARCHAR, kindOf)),
  atPath(["json_keys"], [1, 2], computed(listOf(VARCHAR), keysOf)),
  atPath(
    ["json_array_length"],
    [1, 2],
    computed(BIGINT, (document, node) => document.arrayLength(node)),
  ),
];
