import type { OpenContext } from "../formats/format.ts";
import { type ByteSource, readChunks } from "../source/byte-source.ts";
import { CR, LF } from "./characters.ts";
import { delegateFor } from "./parallel-inference.ts";

/** The line, counted from 1, that holds the byte at `offset`. It reads all that lies before, so it is for messages. */
export async function lineOf(source: ByteSource, offset: number, context?: OpenContext): Promise<number> {
  const delegate = context && delegateFor(context, source, offset);
  if (delegate) return delegate("line", [source], offset);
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
