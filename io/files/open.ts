import { PairqlError, unsupported } from "../../core/errors.ts";
import type { TableSource } from "../../core/source.ts";
import { type ByteSource, memorySource, readHead } from "./byte-source.ts";
import { describeFile, fileURLToPath, readPipe } from "./disk.ts";
import { explain } from "./explain.ts";
import { chooseFormat, type FileFormat, HEAD_BYTES, READERS } from "./format.ts";
import type { ReadOptions } from "./options.ts";
import type { OpenContext } from "./reader.ts";

export type FileInput = string | URL | Blob | Uint8Array;

/** Opens a file as a table. */
export async function openFile(
  input: FileInput,
  asked: FileFormat | undefined,
  options: ReadOptions,
  context: OpenContext,
): Promise<TableSource> {
  const name = nameOf(input);
  try {
    const source = await sourceOf(input, name, context);
    const format = chooseFormat(name, await readHead(source, HEAD_BYTES), asked);
    const { reader } = await READERS[format]();
    for (const option of Object.keys(options) as (keyof ReadOptions)[])
      if (!reader.options.includes(option)) throw unsupported(`The option "${option}" for a ${format} file`);
    return await reader.open(source, options, context);
  } catch (error) {
    throw explain(error, name);
  }
}

const isBytes = (input: unknown): input is Uint8Array =>
  Object.prototype.toString.call(input) === "[object Uint8Array]";

function nameOf(input: unknown): string {
  if (typeof input === "string") return input;
  if (input instanceof URL) {
    if (input.protocol !== "file:") throw unsupported(`Reading from a URL that starts with "${input.protocol}"`);
    try {
      return fileURLToPath(input);
    } catch (error) {
      throw explain(error, input.href);
    }
  }
  if (input instanceof Blob) return "name" in input && typeof input.name === "string" ? input.name : "(Blob)";
  if (isBytes(input)) return "(bytes)";
  throw new PairqlError("TYPE", "A file must be a path, a file: URL, a Blob or a Uint8Array");
}

async function sourceOf(input: FileInput, name: string, { shared }: OpenContext): Promise<ByteSource> {
  if (isBytes(input)) return memorySource(name, [input], shared);
  if (input instanceof Blob) return memorySource(name, [new Uint8Array(await input.arrayBuffer())], shared);
  const file = describeFile(name);
  return file ? { name, ...file } : memorySource(name, [await readPipe(name)], shared);
}
