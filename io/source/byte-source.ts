/** Bytes that can be read at any offset, on any thread. */
import { PairqlError } from "../../core/errors.ts";
import { type DiskPlace, readFromDisk } from "./disk.ts";

/** Plain data, so that a split can carry it to a worker. */
export interface ByteSource {
  /** What messages call the file. */
  readonly name: string;
  readonly size: number;
  readonly isFromArchive?: boolean;
  readonly place: DiskPlace | { readonly bytes: Uint8Array } | { readonly blob: Blob } | RemotePlace;
}

/** Bytes that a cluster's executors make of a file for themselves. Others know only their start, and guess their size. */
interface RemotePlace {
  /** As it lies on disk, perhaps compressed. */
  readonly madeOf: ByteSource;
  /** Set where the bytes are its text as UTF-8. */
  readonly text?: { readonly encoding: string | undefined };
  readonly head: Uint8Array;
}

export const isRemote = (source: ByteSource): source is ByteSource & { place: RemotePlace } => "madeOf" in source.place;

/** Whether another machine can read it. Bytes in memory and temporary files are on this one alone. */
export const isShared = (source: ByteSource): boolean => "path" in source.place || isRemote(source);

/** A source over a copy of the bytes. With `shared`, worker threads read it without copying it again. */
export function memorySource(name: string, parts: readonly Uint8Array[], shared: boolean): ByteSource {
  const size = parts.reduce((total, part) => total + part.length, 0);
  const bytes = new Uint8Array(shared ? new SharedArrayBuffer(size) : new ArrayBuffer(size));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return { name, size, place: { bytes } };
}

const results = new WeakMap<ByteSource, Map<string, unknown>>();
const RESULTS_PER_SOURCE = 8;

/** Does slow work on a source once for each key. A file keeps its source while it is unchanged. */
export async function remember<T>(source: ByteSource, key: string, work: () => Promise<T>): Promise<T> {
  const known = results.get(source) ?? new Map<string, unknown>();
  results.set(source, known);
  // Only results are kept, not promises: one query's cancellation must not fail another.
  const result = known.has(key) ? (known.get(key) as T) : await work();
  keepRecent(known, key, result, RESULTS_PER_SOURCE);
  return result;
}

export const isRemembered = (source: ByteSource, key: string): boolean => results.get(source)?.has(key) ?? false;

/** Sets an entry, and drops the one that was set longest ago if there are too many. */
export function keepRecent<V>(entries: Map<string, V>, key: string, value: V, limit: number): void {
  entries.delete(key);
  entries.set(key, value);
  const [oldest] = entries.keys();
  if (entries.size > limit) entries.delete(oldest);
}

/** A private copy of `length` bytes from `start` on, or of the whole source. All of them must be there. */
export async function readBytes(
  source: ByteSource,
  start = 0,
  length = source.size - start,
  room = (size: number): Uint8Array => new Uint8Array(size),
): Promise<Uint8Array> {
  checkRange(source, start, length);
  const target = room(length);
  await readInto(source, start, target);
  return target;
}

/** Fills `target` with the bytes from `start` on, for callers that reuse a buffer. */
export async function readInto(source: ByteSource, start: number, target: Uint8Array): Promise<void> {
  checkRange(source, start, target.length);
  const { place } = source;
  const end = start + target.length;
  if ("bytes" in place) target.set(place.bytes.subarray(start, end));
  else if ("blob" in place) target.set(new Uint8Array(await place.blob.slice(start, end).arrayBuffer()));
  else if (!("madeOf" in place)) readFromDisk(place, start, target);
  else if (end <= place.head.length) target.set(place.head.subarray(start, end));
  else throw new TypeError("A remote source is read by remote tasks");
}

/** The first bytes, up to `length` of them. */
export const readHead = (source: ByteSource, length: number): Promise<Uint8Array> =>
  readBytes(source, 0, Math.min(length, source.size));

const CHUNK_BYTES = 2 ** 20;

/** The bytes from `start` on, in pieces that the caller may keep. */
export async function* readChunks(source: ByteSource, start = 0, bytes = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  for (let offset = start; offset < source.size; offset += bytes)
    yield await readBytes(source, offset, Math.min(bytes, source.size - offset));
}

function checkRange({ size }: ByteSource, start: number, length: number): void {
  if (!(start >= 0 && length >= 0 && start + length <= size))
    throw new PairqlError("IO", "the file is damaged: its data ends too early");
}
