/** Undoes compression and archives, which are known by their first bytes. Their code loads on first use. */
import { unsupported } from "../../core/errors.ts";
import { bufferStream } from "./buffer-stream.ts";
import { type ByteSource, readChunks, readHead, remember } from "./byte-source.ts";
import type { OpenContext } from "./context.ts";
import { gunzip } from "./disk.ts";
import { naming } from "./errors.ts";

const TAR_HEADER_BYTES = 512;
const TAR_MAGIC_AT = 257;
const MAX_NESTING = 2;

export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** pzstd starts with a skippable frame. */
const isZstandard = (start: string): boolean => start === "\x28\xb5\x2f\xfd" || start === "P*M\x18";

export function decompressed(source: ByteSource, context: OpenContext): Promise<ByteSource> {
  return naming(source.name, async () => {
    const head = await readHead(source, 4);
    if (!isGzip(head) && !isZstandard(String.fromCharCode(...head))) return source;
    return remember(source, "decompressed", async () => {
      const chunks = isGzip(head) ? gunzip(readChunks(source)) : (await import("./zstandard.ts")).unzstd(source);
      return { ...(await bufferStream(source.name, chunks, context)), isFromArchive: source.isFromArchive };
    });
  });
}

/** The plain bytes of a file, or of each data file in it if it is an archive. */
export async function unpacked(file: ByteSource, context: OpenContext, depth = 0): Promise<ByteSource[]> {
  const source = await decompressed(file, context);
  const members = await naming(source.name, async () => {
    const start = String.fromCharCode(...(await readHead(source, TAR_HEADER_BYTES)));
    const isZip = ["PK\x03\x04", "PK\x05\x06"].includes(start.slice(0, 4)) && !/\.xls[xm]$/i.test(source.name);
    // The oldest tar format, and an empty archive, have no magic.
    const isTar =
      ["ustar\0", "ustar  \0"].some((magic) => start.startsWith(magic, TAR_MAGIC_AT)) ||
      (/\.(tar(\.\w+)?|tgz)$/i.test(source.name) && start[99] === "\0" && start[511] === "\0");
    if (!isZip && !isTar) return [source];
    if (depth > MAX_NESTING) throw unsupported("An archive so deep within others");
    return remember(source, "members", async () =>
      (await import("./archive.ts"))[isTar ? "untar" : "unzip"](source, context),
    );
  });
  if (members[0] === source) return members;
  const sources: ByteSource[][] = [];
  for (const member of members) sources.push(await unpacked(member, context, depth + 1));
  return sources.flat();
}
