import { type ByteSource, memorySource } from "./byte-source.ts";
import type { OpenContext } from "./context.ts";
import { TemporaryFile } from "./disk.ts";

const MEMORY_BYTES = 4 * 2 ** 20;

/** Keeps a stream so that it can be read again: a short one in memory, a long one in a temporary file. */
export async function bufferStream(
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  context: OpenContext,
  memoryBytes = MEMORY_BYTES,
): Promise<ByteSource> {
  const held: Uint8Array[] = [];
  let file: TemporaryFile | undefined;
  let size = 0;
  try {
    for await (const chunk of chunks) {
      held.push(chunk);
      size += chunk.length;
      if (size > memoryBytes) file ??= new TemporaryFile();
      if (file) for (const part of held.splice(0)) file.append(part);
      await context.pause();
    }
  } catch (error) {
    file?.discard();
    throw error;
  }
  return file ? { name, size, place: file.place } : memorySource(name, held, context.shared);
}
