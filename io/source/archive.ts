/** Unpacks the data files of a ZIP or tar archive. */
import { PairqlError } from "../../core/errors.ts";
import { bufferStream } from "./buffer-stream.ts";
import { type ByteSource, readChunks } from "./byte-source.ts";
import type { OpenContext } from "./context.ts";
import { checkOneKind, isBookkeeping, refuseTableLog } from "./data-set.ts";
import { inflateZipEntry, zipEntries } from "./zip.ts";

interface Member {
  readonly name: string;
  readonly chunks: AsyncIterable<Uint8Array>;
}

/** Of all the small members together. Later ones go to temporary files. */
const MAX_HELD_BYTES = 2 ** 26;
const ADVICE = "Unpack it, and name the file to read";
/** What makes a ZIP archive an office document. */
const DOCUMENT_PART = /^(\[content_types\]\.xml|_rels\/\.rels|xl\/workbook\.(xml|bin)|content\.xml)$/i;

function isDataFile(name: string): boolean {
  const parts = name.split("/").filter((part) => part !== "." && part !== "..");
  parts.forEach(refuseTableLog);
  // A leading underscore marks a data set's own files. A file at the top with an extension is somebody's choice.
  const isChosen = parts.length === 1 && /^_.*\.(?!crc$)\w+$/.test(parts[0]);
  return !name.endsWith("/") && (isChosen || !parts.some(isBookkeeping));
}

/** A workbook is given back as it is. */
export async function unzip(source: ByteSource, context: OpenContext): Promise<ByteSource[]> {
  const all = await zipEntries(source);
  if (all.some(({ name }) => DOCUMENT_PART.test(name))) return [source];
  const entries = all.filter(({ name }) => isDataFile(name));
  checkOneKind(
    entries.map(({ name }) => name),
    ADVICE,
  );
  return keep(
    source,
    entries.map((entry) => ({ name: entry.name, chunks: inflateZipEntry(source, entry) })),
    context,
  );
}

export const untar = (source: ByteSource, context: OpenContext) => keep(source, tarMembers(source), context);

async function* tarMembers(source: ByteSource): AsyncGenerator<Member> {
  const { createTarDecoder } = await import("modern-tar");
  const chunks = readChunks(source);
  const input = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = await chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  const names: string[] = [];
  for await (const { header, body } of fromTar(input.pipeThrough(createTarDecoder({ strict: true })))) {
    const name = header.name.replace(/^\.\//, "");
    if (header.type === "directory" || !isDataFile(name)) await body.cancel();
    else if (header.type !== "file") throw new PairqlError("IO", `its member "${name}" is no plain file. ${ADVICE}`);
    else {
      names.push(name);
      checkOneKind([names[0], name], ADVICE);
      yield { name, chunks: fromTar(body) };
    }
  }
  checkOneKind(names, ADVICE);
}

/** Not every browser can iterate over a stream. */
async function* fromTar<Item>(stream: ReadableStream<Item>): AsyncGenerator<Item> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (cause) {
    if (cause instanceof PairqlError) throw cause;
    throw new PairqlError("IO", `the tar archive is damaged or cut off (${(cause as Error).message})`, { cause });
  }
}

/** In order of name. Of two with one name the later counts, as when they are unpacked. */
async function keep(archive: ByteSource, members: AsyncIterable<Member> | Iterable<Member>, context: OpenContext) {
  const sources = new Map<string, ByteSource>();
  let held = 0;
  for await (const { name, chunks } of members) {
    const source = await bufferStream(
      `${archive.name}/${name}`,
      chunks,
      context,
      held > MAX_HELD_BYTES ? 0 : undefined,
    );
    if ("bytes" in source.place) held += source.size;
    sources.set(name, { ...source, isFromArchive: true });
  }
  return [...sources.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
