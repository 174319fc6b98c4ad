/** All that Spark moves is blocks: a kind and a row count, and then columns, JavaScript values or a file's split. */
import { deserialize, serialize } from "node:v8";
import { PairqlError } from "../core/errors.ts";
import type { Split } from "../core/source.ts";
import { batchFromIpc, batchToIpc } from "../io/formats/arrow/vector-ipc.ts";
import { refuseEmptyClones } from "../runtime/functions/user/cloning.ts";
import { messageOf } from "../runtime/functions/user/references.ts";
import { type Chunk, isItems } from "../runtime/vector/chunk.ts";
import { packNumbers, unpackNumbers } from "./messages.ts";

const [COLUMNS, ITEMS, SPLIT] = [0, 1, 2];
const HEADER_BYTES = 8;

/** Rows that are decoded only when the task comes to them. */
interface BlockSplit extends Split {
  readonly format: "block";
  readonly block: Uint8Array;
}

export const isBlockSplit = (split: Split): split is BlockSplit => split.format === "block";

function emptyBlock(kind: number, rows: number, contentBytes: number): Uint8Array {
  const block = new Uint8Array(HEADER_BYTES + contentBytes);
  block.set(packNumbers([kind, rows]));
  return block;
}

function blockOf(kind: number, rows: number, content: Uint8Array): Uint8Array {
  const block = emptyBlock(kind, rows, content.length);
  block.set(content, HEADER_BYTES);
  return block;
}

export function encodeChunk(chunk: Chunk): Uint8Array {
  if (!isItems(chunk))
    return new Uint8Array(
      batchToIpc(chunk, (size) => emptyBlock(COLUMNS, chunk.length, size).subarray(HEADER_BYTES)).buffer,
    );
  try {
    refuseEmptyClones(chunk);
    return blockOf(ITEMS, chunk.length, serialize(chunk));
  } catch (cause) {
    throw new PairqlError("TYPE", `On Spark, an RDD's items must be plain data: ${messageOf(cause)}`, { cause });
  }
}

export function decodeChunk(block: Uint8Array): Chunk {
  const [kind] = unpackNumbers(block.subarray(0, HEADER_BYTES));
  const content = block.subarray(HEADER_BYTES);
  return kind === COLUMNS ? batchFromIpc(content) : deserialize(content);
}

export const encodeSplit = (split: Split): Uint8Array => blockOf(SPLIT, 0, serialize(split));

/** Any block, as a split for a task to read. */
export function splitFrom(block: Uint8Array): Split | BlockSplit {
  const [kind, rows] = unpackNumbers(block.subarray(0, HEADER_BYTES));
  return kind === SPLIT ? deserialize(block.subarray(HEADER_BYTES)) : { format: "block", rows, block };
}
