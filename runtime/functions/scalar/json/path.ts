/** Paths into a document: JSONPath as DuckDB has it, JSON pointers, and bare keys. */
import { type ErrorCode, PairqlError } from "../../../../core/errors.ts";
import { type JsonDocument, type JsonNode, NO_NODE, PUNCTUATION, ROOT } from "../../../../core/json-document.ts";

const { OPEN_ARRAY, OPEN_OBJECT } = PUNCTUATION;

/** A step of a pointer may be either, as the value is an object or an array. */
export interface PathStep {
  readonly key?: Uint8Array;
  readonly position?: number;
}

type Wildcard = "members" | "items" | "descendants";

export type JsonPath = readonly (PathStep | Wildcard)[];

const encoder = new TextEncoder();
const keyed = (key: string): PathStep => ({ key: encoder.encode(key) });

/** `..` leaves its second dot to the key that follows it. */
const STEP = /(\.\*\*|\.\.\*|\.\.(?=\[)|\.(?=\.[^.]))|\.(\*|"(?:[^"\\]|\\.)+"|[^.["][^.[]*)|\[(\*|#|(?:#?-)?\d+)\]/sy;

function stepOf([, descent, key, position]: readonly (string | undefined)[]): PathStep | Wildcard {
  if (descent) return "descendants";
  if (key === "*" || key === '"*"') return "members";
  if (key) return keyed(key[0] === '"' ? key.slice(1, -1).replace(/\\(["\\])/g, "$1") : key);
  if (position === "*") return "items";
  return position === "#" ? {} : { position: Number(position?.replace("#", "")) };
}

function pointerStep(token: string): PathStep {
  if (/~(?![01])/.test(token)) return {};
  const position = /^(0|[1-9]\d*)$/.test(token) ? Number(token) : undefined;
  return { ...keyed(token.replaceAll("~1", "/").replaceAll("~0", "~")), position };
}

export function parsePath(text: string, code: ErrorCode): JsonPath {
  if (text === "" || text[0] === "/") return text.split("/").slice(1).map(pointerStep);
  if (text[0] !== "$") return [text === "*" ? "members" : keyed(text)];
  const path: (PathStep | Wildcard)[] = [];
  for (let at = 1; at < text.length; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const match = STEP.exec(text);
    if (!match) throw new PairqlError(code, `The JSON path has a fault at '${text.slice(at, at + 40)}'`);
    path.push(stepOf(match));
  }
  return path;
}

export const hasWildcard = (path: JsonPath): boolean => path.some((step) => typeof step === "string");

function childOf(document: JsonDocument, node: JsonNode, { key, position }: PathStep): JsonNode {
  if (document.firstByte(node) === OPEN_ARRAY) return position === undefined ? NO_NODE : document.item(node, position);
  return key ? document.member(node, key) : NO_NODE;
}

/** The node at a path without wildcards. */
export function nodeAt(document: JsonDocument, path: JsonPath): JsonNode {
  let node = ROOT;
  for (let i = 0; i < path.length && node !== NO_NODE; i++) node = childOf(document, node, path[i] as PathStep);
  return node;
}

function valuesIn(document: JsonDocument, node: JsonNode): JsonNode[] {
  const children = document.childrenOf(node);
  return document.firstByte(node) === OPEN_OBJECT ? children.filter((_, i) => i % 2 === 1) : children;
}

/** The node and all within it, level by level. */
function descendantsOf(document: JsonDocument, node: JsonNode): JsonNode[] {
  const found = [node];
  for (const parent of found) for (const child of valuesIn(document, parent)) found.push(child);
  return found;
}

/** Each `..` after the first can multiply the matches by the document's depth. */
const MAX_MATCHES = 2 ** 24;

export function nodesAt(document: JsonDocument, path: JsonPath): JsonNode[] {
  let nodes = [ROOT];
  for (const [i, step] of path.entries()) {
    const reached = (node: JsonNode): JsonNode[] => {
      if (typeof step !== "string") return [childOf(document, node, step)];
      if (step === "descendants") return descendantsOf(document, node).slice(i + 1 < path.length ? 0 : 1);
      return document.firstByte(node) === (step === "items" ? OPEN_ARRAY : OPEN_OBJECT) ? valuesIn(document, node) : [];
    };
    const found: JsonNode[] = [];
    for (const node of nodes) {
      for (const next of reached(node)) if (next !== NO_NODE) found.push(next);
      if (found.length > MAX_MATCHES) throw new PairqlError("LIMIT", "The JSON path matches too many values");
    }
    nodes = found;
  }
  return nodes;
}
