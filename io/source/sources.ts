/** From what a user names to the bytes that a reader gets: paths, globs, pipes, Blobs, URLs, and archives. */

import { PairqlError, unsupported } from "../../core/errors.ts";
import { isFileUrl, isUrl } from "../../core/urls.ts";
import { BLOBS_TRAVEL } from "../../platform/host.ts";
import { allows, denied, type FileAccess } from "./access.ts";
import { bufferStream } from "./buffer-stream.ts";
import { type ByteSource, keepRecent, memorySource, readChunks } from "./byte-source.ts";
import { type OpenContext, openContext } from "./context.ts";
import { filesOfFolder } from "./data-set.ts";
import {
  describeFile,
  exists,
  fileURLToPath,
  findMatches,
  findPath,
  isFolder,
  isStandardInput,
  readPipe,
} from "./disk.ts";
import { explain, naming } from "./errors.ts";
import { unpacked } from "./unpack.ts";

export type FileInput = string | URL | Blob | Uint8Array;

const FETCHED = ["http:", "https:", "blob:", "data:"];
/** A cluster's executors unpack only gzip and workbooks. */
const UNPACKED_HERE = /\.(zip|tar|tgz|zstd?)(\.gz)?$/i;
const REMEMBERED_FILES = 64;
const recentFiles = new Map<string, { identity: string; source: ByteSource }>();
let standardInput: Promise<ByteSource> | undefined;

/** The plain bytes of each file that the input names. A relative path may also lie in `directory`. */
export async function openSources(
  input: FileInput,
  directory: string,
  context: OpenContext,
  access: FileAccess = true,
): Promise<ByteSource[]> {
  if (isBytes(input)) return unpacked(memorySource("(bytes)", [input], context.shared), context);
  if (input instanceof Blob) return unpacked(await openBlob(input, context), context);
  // SQL names its files with strings, so it never gets here.
  if (input instanceof URL && FETCHED.includes(input.protocol))
    return openSources(await download(input), directory, context);
  const files: ByteSource[] = [];
  for (const path of await pathsOf(input, directory, access, context))
    files.push(await naming(path, () => openPath(path, context)));
  const remote = await context.cluster?.remoteSources(files.filter(({ name }) => !UNPACKED_HERE.test(name)));
  const sources: (ByteSource | ByteSource[])[] = [];
  for (const file of files) sources.push(remote?.get(file) ?? (await unpacked(file, context)));
  return sources.flat();
}

const isBytes = (input: unknown): input is Uint8Array =>
  Object.prototype.toString.call(input) === "[object Uint8Array]";

async function pathsOf(
  input: string | URL,
  directory: string,
  access: FileAccess,
  context: OpenContext,
): Promise<string[]> {
  if (input instanceof URL && input.protocol === "file:") return pathsOf(input.href, directory, access, context);
  if (input instanceof URL) return [pathOfUrl(input)];
  if (typeof input !== "string") throw new PairqlError("TYPE", "A file must be a path, a URL, a Blob or a Uint8Array");
  if (isUrl(input) && !isFileUrl(input)) throw unsupported("Reading a file over the network");
  const path = isUrl(input) ? pathOfUrl(input) : findPath(input, directory);
  const isAllowed = (place: string) => allows(access, place);
  if (isUrl(input) || !/[*?[]/.test(input) || (isAllowed(path) && exists(path))) {
    const isDataSet = isAllowed(path) && !isStandardInput(path) && isFolder(path);
    const paths = isDataSet ? await naming(path, () => filesOfFolder(path, isAllowed, context)) : [path];
    if (paths.every(isAllowed)) return paths;
    throw denied("read", input);
  }
  // After a wildcard, ".." could lead the search anywhere.
  if (access !== true && /[*?[].*\.\.[/\\]/s.test(input)) throw denied("read", input);
  const matches = await naming(input, () => findMatches(input, directory, isAllowed));
  if (!(matches.length > 0 ? matches : [path]).every(isAllowed)) throw denied("read", input);
  if (matches.length === 0) throw new PairqlError("IO", `Cannot read "${input}": no file matches`);
  return matches;
}

async function download(url: URL): Promise<Blob> {
  // Without the query and the password, which may be secrets.
  const name = url.protocol.startsWith("http") ? url.origin + url.pathname : `(${url.protocol} URL)`;
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    return new File([await response.blob()], name);
  } catch (cause) {
    throw new PairqlError("IO", `Cannot read "${name}": ${(cause as Error).message}`, { cause });
  }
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
    standardInput ??= bufferStream("standard input", readPipe(path), openContext(context.shared));
    return standardInput;
  }
  const file = describeFile(path);
  if (!file) return bufferStream(path, readPipe(path), context);
  const { identity, size, place } = file;
  const known = recentFiles.get(path);
  const source = known && known.identity === identity ? known.source : { name: path, size, place };
  if (identity) keepRecent(recentFiles, path, { identity, source }, REMEMBERED_FILES);
  return source;
}

function openBlob(blob: Blob, context: OpenContext): Promise<ByteSource> {
  const name = "name" in blob && typeof blob.name === "string" ? blob.name : "(Blob)";
  const source = { name, size: blob.size, place: { blob } };
  return naming(name, async () =>
    context.shared && !BLOBS_TRAVEL ? bufferStream(name, readChunks(source), context) : source,
  );
}
