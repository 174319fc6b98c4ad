/** Rebuilds lists and structs from the levels that are stored with their leaves. */
import { concat, concatInt32 } from "../../runtime/vector/concat.ts";
import { trimValidity } from "../../runtime/vector/validity.ts";
import { listVector, structVector, type Validity, type Vector } from "../../runtime/vector/vector.ts";
import { damaged } from "./bytes.ts";
import type { DecodedPage } from "./chunk.ts";
import type { Column, Leaf, Levels } from "./split.ts";

/** A node's rows, with the levels of one leaf below it, from which the nodes above it can be read. */
interface Assembled {
  readonly vector: Vector;
  readonly leaf: Leaf;
  readonly repetitions: Int32Array;
  readonly definitions: Int32Array;
}

/** A column of a whole row group as one vector, because a row may go on from one page to the next. */
export function assemble(column: Column, pagesOf: (leaf: Leaf) => Iterable<DecodedPage>): Assembled {
  if (column.kind === "leaf") return joinPages(pagesOf(column), column);
  const parts = (column.kind === "list" ? [column.item] : column.fields).map((part) => assemble(part, pagesOf));
  const [first] = parts;
  const { length, valid } = findSlots(first, column);
  const offsets = column.kind === "list" ? findOffsets(first, column, length) : undefined;
  const vectors = parts.map((part) => part.vector);
  if (vectors.some((vector) => vector.length !== (offsets?.[length] ?? length)))
    throw damaged(`the parts of column "${first.leaf.name}" differ in length`);
  return {
    ...first,
    vector: offsets ? listVector(offsets, valid, first.vector) : structVector(length, valid, vectors),
  };
}

function joinPages(decoded: Iterable<DecodedPage>, leaf: Leaf): Assembled {
  const pages = [...decoded];
  const values = pages.flatMap((page) => [...page.values]);
  const repetitions = concatInt32(pages.map((page) => page.repetitions ?? new Int32Array(page.count)));
  if (repetitions[0] !== 0) throw damaged(`column "${leaf.name}" starts in the middle of a row`);
  return {
    vector: concat(values),
    leaf,
    repetitions,
    definitions: concatInt32(pages.map((page) => page.definitions ?? new Int32Array(page.count).fill(leaf.defined))),
  };
}

function findSlots({ repetitions, definitions }: Assembled, node: Levels): { length: number; valid: Validity } {
  const { depth, present, defined } = node;
  const valid = new Uint8Array(definitions.length);
  let length = 0;
  for (let i = 0; i < definitions.length; i++)
    if (repetitions[i] <= depth && definitions[i] >= present) valid[length++] = +(definitions[i] >= defined);
  return { length, valid: trimValidity(valid.subarray(0, length)) };
}

function findOffsets({ repetitions, definitions }: Assembled, list: Levels, length: number): Int32Array {
  const { depth, present, defined } = list;
  const offsets = new Int32Array(length + 1);
  let items = 0;
  for (let i = 0, row = 0; i < definitions.length; i++) {
    if (repetitions[i] <= depth && definitions[i] >= present) offsets[row++] = items;
    if (repetitions[i] <= depth + 1 && definitions[i] > defined) items++;
  }
  offsets[length] = items;
  return offsets;
}
