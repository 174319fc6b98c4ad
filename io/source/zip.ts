/** Reads the parts of a ZIP archive as streams. The offsets are those of PKWARE's APPNOTE. */
import { PairqlError, unsupported } from "../../core/errors.ts";
import { type ByteSource, readBytes } from "./byte-source.ts";
import { gunzip } from "./disk.ts";

export interface ZipEntry {
  readonly name: string;
  readonly flags: number;
  readonly method: number;
  readonly checksum: number;
  readonly size: number;
  readonly packedSize: number;
  readonly headerOffset: number;
}

const Signature = { entry: 0x02014b50, end: 0x06054b50, end64Locator: 0x07064b50 } as const;
const Length = { localHeader: 30, entry: 46, end: 22, end64: 56, end64Locator: 20, maxComment: 0xffff } as const;
const [STORED, DEFLATED] = [0, 8];
const ENCRYPTED_FLAG = 1;
/** In place of a number that the ZIP64 extension holds. */
const SEE_ZIP64 = 0xffffffff;
const ZIP64_FIELD = 1;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0);

const MAX_BLOCK = 0xffff;
const CHUNK_BYTES = 2 ** 20;

const damagedZip = (fault: string, cause?: unknown) =>
  new PairqlError("IO", `the ZIP archive is damaged: ${fault}`, { cause });

async function readView(source: ByteSource, start: number, length: number): Promise<DataView> {
  return new DataView((await readBytes(source, start, length)).buffer);
}

const longAt = (view: DataView, at: number): number => Number(view.getBigUint64(at, true));

export async function zipEntries(source: ByteSource): Promise<ZipEntry[]> {
  try {
    return entriesIn(await readDirectory(source));
  } catch (error) {
    throw error instanceof RangeError ? damagedZip("its list of parts is cut short") : error;
  }
}

function entriesIn(directory: DataView): ZipEntry[] {
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.byteLength; ) {
    if (directory.getUint32(at, true) !== Signature.entry) throw damagedZip("its list of parts makes no sense");
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => directory.getUint16(at + field, true));
    const name = new TextDecoder().decode(new Uint8Array(directory.buffer, at + Length.entry, nameLength));
    const longs = zip64Numbers(directory, at + Length.entry + nameLength, extraLength);
    const [size, packedSize, headerOffset] = [24, 20, 42]
      .map((field) => directory.getUint32(at + field, true))
      .map((number) => (number === SEE_ZIP64 ? (longs.shift() ?? number) : number));
    const [flags, method] = [8, 10].map((field) => directory.getUint16(at + field, true));
    const checksum = directory.getUint32(at + 16, true);
    entries.push({ name: name.replaceAll("\\", "/"), flags, method, checksum, size, packedSize, headerOffset });
    at += Length.entry + nameLength + extraLength + commentLength;
  }
  return entries;
}

async function readDirectory(source: ByteSource): Promise<DataView> {
  const length = Math.min(source.size, Length.end64Locator + Length.end + Length.maxComment);
  const tail = await readView(source, source.size - length, length);
  let end = length - Length.end;
  while (end >= 0 && tail.getUint32(end, true) !== Signature.end) end--;
  if (end < 0) throw new PairqlError("IO", "it is not an .xlsx workbook or a ZIP archive, or its end is cut off");
  const locator = end - Length.end64Locator;
  if (locator < 0 || tail.getUint32(locator, true) !== Signature.end64Locator)
    return readView(source, tail.getUint32(end + 16, true), tail.getUint32(end + 12, true));
  const end64 = await readView(source, longAt(tail, locator + 8), Length.end64);
  return readView(source, longAt(end64, 48), longAt(end64, 40));
}

function zip64Numbers(view: DataView, start: number, length: number): number[] {
  for (let at = start; at + 4 <= start + length; at += 4 + view.getUint16(at + 2, true))
    if (view.getUint16(at, true) === ZIP64_FIELD)
      return Array.from({ length: view.getUint16(at + 2, true) >> 3 }, (_, i) => longAt(view, at + 4 + 8 * i));
  return [];
}

/** An entry's bytes, piece by piece. */
export async function* inflateZipEntry(source: ByteSource, entry: ZipEntry): AsyncGenerator<Uint8Array> {
  if (entry.flags & ENCRYPTED_FLAG) throw unsupported("A ZIP archive with a password");
  if (entry.method !== STORED && entry.method !== DEFLATED) throw unsupported(`The ZIP compression ${entry.method}`);
  const header = await readView(source, entry.headerOffset, Length.localHeader);
  const start = entry.headerOffset + Length.localHeader + header.getUint16(26, true) + header.getUint16(28, true);
  // Dressed as gzip, the entry has its checksum and its size checked by the platform.
  async function* asGzip(): AsyncGenerator<Uint8Array> {
    yield GZIP_HEADER;
    const step = entry.method === STORED ? MAX_BLOCK : CHUNK_BYTES;
    for (let at = 0; at <= entry.packedSize; at += step) {
      const length = Math.min(step, entry.packedSize - at);
      // The header of an uncompressed block of DEFLATE.
      if (entry.method === STORED) yield Uint8Array.of(+(length < step), length, length >> 8, ~length, ~length >> 8);
      if (length > 0) yield await readBytes(source, start + at, length);
    }
    yield new Uint8Array(Uint32Array.of(entry.checksum, entry.size).buffer);
  }
  try {
    yield* gunzip(asGzip());
  } catch (cause) {
    throw damagedZip(`its part "${entry.name}" cannot be unpacked`, cause);
  }
}
