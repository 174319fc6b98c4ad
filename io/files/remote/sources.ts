/** On a cluster, which files this process leaves wholly to the executors. */

import { HEAD_BYTES } from "../../formats/registry.ts";
import { type ByteSource, readChunks, readHead, remember } from "../../source/byte-source.ts";
import { LEAST_REMOTE_BYTES } from "../../source/cluster.ts";
import { gunzip } from "../../source/disk.ts";
import { naming } from "../../source/errors.ts";
import { isGzip } from "../../source/unpack.ts";

/** About how much larger a file is once it is unpacked. */
const PACKING = 4;

/**
 * Those that cannot be read in parts, as gzip and Excel files, and text files that are too small for that. If these are
 * little in all, they are quicker read here.
 */
export async function remoteSources(files: readonly ByteSource[]): Promise<Map<ByteSource, ByteSource>> {
  const chosen: ByteSource[] = [];
  let bytes = 0;
  for (const file of files.filter(({ place }) => "path" in place)) {
    const head = await naming(file.name, () => readHead(file, 4));
    const start = String.fromCharCode(...head);
    const isPacked = isGzip(head) || start === "PK\x03\x04";
    if (!isPacked && (file.size >= LEAST_REMOTE_BYTES || ["PAR1", "ARRO", "\xff\xff\xff\xff"].includes(start)))
      continue;
    chosen.push(file);
    bytes += isPacked ? PACKING * file.size : file.size;
  }
  const sources = new Map<ByteSource, ByteSource>();
  for (const file of bytes < LEAST_REMOTE_BYTES ? [] : chosen)
    sources.set(file, await naming(file.name, () => remember(file, "remote", () => remoteSource(file))));
  return sources;
}

async function remoteSource(file: ByteSource): Promise<ByteSource> {
  const stored = await readHead(file, HEAD_BYTES);
  const head = isGzip(stored) ? await unpackedHead(file) : stored;
  const size = head.length < HEAD_BYTES ? head.length : Math.max(file.size, HEAD_BYTES);
  return { name: file.name, size, place: { madeOf: file, head } };
}

const PACKED_CHUNK_BYTES = 2 ** 10;

async function unpackedHead(file: ByteSource): Promise<Uint8Array> {
  const head: number[] = [];
  for await (const chunk of gunzip(readChunks(file, 0, PACKED_CHUNK_BYTES)))
    if (head.push(...chunk.subarray(0, HEAD_BYTES - head.length)) === HEAD_BYTES) break;
  return Uint8Array.from(head);
}
