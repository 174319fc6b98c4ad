/** A partition's blocks in a file, on their way to the one task that writes all partitions as one CSV file or the like. */
import { createReadStream } from "node:fs";
import { PairqlError } from "../core/errors.ts";
import type { Split } from "../core/source.ts";
import { explain } from "../io/source/errors.ts";
import { save } from "../io/source/save.ts";
import type { Chunks } from "../runtime/vector/chunk.ts";
import { decodeChunk, encodeChunk } from "./blocks.ts";
import { framed, readMessages } from "./messages.ts";

export interface BlockFileSplit extends Split {
  readonly format: "block file";
  readonly path: string;
}

export const isBlockFileSplit = (split: Split): split is BlockFileSplit => split.format === "block file";

/** Gives the row count. */
export async function writeBlockFile(path: string, chunks: Chunks): Promise<number> {
  let rows = 0;
  await save(path, async (write) => {
    for await (const chunk of chunks) {
      rows += chunk.length;
      for (const piece of framed([encodeChunk(chunk)])) await write(piece);
    }
  });
  return rows;
}

export async function* readBlockFile({ path, rows }: BlockFileSplit): Chunks {
  if (rows === 0) return;
  let left = rows;
  try {
    for await (const [block] of readMessages(createReadStream(path, { highWaterMark: 2 ** 20 }))) {
      const chunk = decodeChunk(block);
      left -= chunk.length;
      yield chunk;
    }
    if (left !== 0) throw new PairqlError("IO", "it is cut short");
  } catch (error) {
    throw explain(error, path);
  }
}
