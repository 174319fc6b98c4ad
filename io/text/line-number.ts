import { type ByteSource, readChunks } from "../source/byte-source.ts";
import { isForCluster } from "../source/cluster.ts";
import type { OpenContext } from "../source/context.ts";
import { CR, LF } from "./characters.ts";

/** The line, counted from 1, that holds the byte at `offset`. It reads all that lies before, so it is for messages. */
export async function lineOf(source: ByteSource, offset: number, context?: OpenContext): Promise<number> {
  if (context?.cluster && isForCluster(source, offset)) return context.cluster.run("lineOf", [source], offset);
  let line = 1;
  let previous = 0;
  for await (const chunk of readChunks({ ...source, size: offset })) {
    for (let i = 0; i < chunk.length; i++) {
      if (chunk[i] === CR || (chunk[i] === LF && previous !== CR)) line++;
      previous = chunk[i];
    }
  }
  return line;
}
