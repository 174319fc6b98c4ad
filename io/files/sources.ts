/** From what a user names to the bytes that a reader gets: paths, globs, pipes, Blobs, and gzip undone. */
import { PairqlError, unsupported } from "../../core/errors.ts";
import { type ByteSource, keepRecent, memorySource, readChunks, readHead, remember } from "./byte-source.ts";
import {
  describeFile,
  exists,
  fileURLToPath,
  findMatches,
  findPath,
  gunzip,
  isStandardInput,
  readPipe,
} from "./disk.ts";
import { explain, naming } from "./explain.ts";
import { type OpenContext, openContext } from "./reader.ts";
import { spool } from "./spool.ts";

export type FileInput = string | URL | Blob | Uint8Array;

const REMEMBERED_FILES = 64;
const recentFiles = new Map<string, { identity: string; source: ByteSource }>();
let standardInput: Promise<ByteSource> | undefined;

/** The plain bytes of each file that the input names. A relative path may also lie in `directory`. */
export async function openSources(input: FileInput, directory: string, context: OpenContext): Promise<ByteSource[]> {
  if (isBytes(input)) return [await unpack(memorySource("(bytes)", [input], context.shared), context)];
  if (input instanceof Blob) return [await unpack(await openBlob(input, context), context)];
  const sources: ByteSource[] = [];
  for (const path of await pathsOf(input, directory))
    sources.push(await unpack(await naming(path, () => openPath(path, context)), context));
  return sources;
}

const isBytes = (input: unknown): input is Uint8Array =>
  Object.prototype.toString.call(input) === "[object Uint8Array]";

async function pathsOf(input: string | URL, directory: string): Promise<string[]> {
  if (input instanceof URL) return [pathOfUrl(input)];
  if (typeof input !== "string")
    throw new PairqlError("TYPE", "A file must be a path, a file: URL, a Blob or a Uint8Array");
  if (/^file:\/\//i.test(input)) return [pathOfUrl(input)];
  if (/^[a-z][a-z\d+]+:\/\//i.test(input)) throw unsupported("Reading a file over the network");
  const path = findPath(input, directory);
  if (!/[*?[]/.test(input) || exists(path)) return [path];
  const matches = await naming(input, () => findMatches(input, directory));
  if (matches.length === 0) throw new PairqlError("IO", `Cannot read "${input}": no file matches`);
  return matches;
}

function pathOfUrl(url: string | URL): string {
  if (url instanceof URL && url.protocol !== "file:")
    throw unsupported(`Reading from a URL that starts with "${url.protocol}"`);
  try {
    return fileURLToPath(url);
  } catch (error) {
    throw explain(error, String(url));
  }
}

async function openPath(path: string, context: OpenContext): Promise<ByteSource> {
  if (isStandardInput(path)) {
    // It can be read only once, so it is read to its end even if this query is cancelled.
    standardInput ??= spool("standard input", readPipe(path), openContext(context.shared));
    return standardInput;
  }
  const file = describeFile(path);
  if (!file) return spool(path, readPipe(path), context);
  const { identity, size, place } = file;
  const known = recentFiles.get(path);
  const source = known && known.identity === identity ? known.source : { name: path, size, place };
  if (identity) keepRecent(recentFiles, path, { identity, source }, REMEMBERED_FILES);
  return source;
}

function openBlob(blob: Blob, context: OpenContext): Promise<ByteSource> {
  const name = "name" in blob && typeof blob.name === "string" ? blob.name : "(Blob)";
  const source = { name, size: blob.size, place: { blob } };
  // Node cannot hand every Blob to another thread.
  return naming(name, async () => (context.shared ? spool(name, readChunks(source), context) : source));
}

function unpack(source: ByteSource, context: OpenContext): Promise<ByteSource> {
  return naming(source.name, async () => {
    const [first, second] = await readHead(source, 2);
    if (first !== 0x1f || second !== 0x8b) return source;
    return remember(source, "gunzip", () => spool(source.name, gunzip(readChunks(source)), context));
  });
}
