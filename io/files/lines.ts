/** Text files as items, whole or by lines. A line ends with LF, CR LF or CR, and belongs to the split that it starts in. */

import type { Split } from "../../core/source.ts";
import { scaled } from "../../platform/stress.ts";
import { type ByteSource, isRemote, readBytes, readChunks, readHead } from "../source/byte-source.ts";
import type { OpenContext } from "../source/context.ts";
import { openEach } from "../source/context.ts";
import { explain, naming } from "../source/errors.ts";
import { partFilesOf } from "../source/part-files.ts";
import { type FileInput, openSources } from "../source/sources.ts";
import { CR, LF } from "../text/characters.ts";
import { asUtf8, type Utf8Text } from "../text/encoding.ts";
import { makeSource } from "./remote/make-source.ts";

interface LineSplit extends Split {
  readonly format: "lines";
  readonly source: ByteSource;
  /** Where the file's text starts, after any byte-order mark. */
  readonly textStart: number;
  readonly start: number;
  readonly end: number;
}

/** A file that is one item: its name, and all of its text. */
interface WholeTextSplit extends Split {
  readonly format: "wholeText";
  readonly source: ByteSource;
  readonly textStart: number;
}

const PROBE_BYTES = 2 ** 14;
const CHUNK_BYTES = scaled(2 ** 20);

const isHidden = (path: string): boolean => /(^|[/\\])[_.][^/\\]*$/.test(path);

/** As in Hadoop, neither a folder nor a glob gives files like `_SUCCESS`. A glob like `_*` asks for them. */
async function openTexts(input: FileInput, context: OpenContext): Promise<Utf8Text[]> {
  const files: ByteSource[][] = [];
  for (const file of await partFilesOf(input)) files.push(await openSources(file, ".", context));
  const skipsHidden = typeof input === "string" && /[*?[]/.test(input) && !isHidden(input);
  const sources = files.flat().filter(({ name }) => !(skipsHidden && isHidden(name)));
  return openEach(sources, context, (source) => asUtf8(source, undefined, context));
}

/** Gives each of `count` partitions a run of whole files, with about as many bytes as the others. */
export async function cutIntoFiles(input: FileInput, count: number, context: OpenContext): Promise<Split[][]> {
  const texts = await openTexts(input, context);
  const total = texts.reduce((bytes, { source }) => bytes + source.size + 1, 0);
  const partitions = Array.from({ length: count }, (): WholeTextSplit[] => []);
  let before = 0;
  for (const { source, start: textStart } of texts) {
    const partition = Math.floor(((before + source.size / 2) * count) / total);
    partitions[partition].push({ format: "wholeText", rows: 1, source, textStart });
    before += source.size + 1;
  }
  return partitions;
}

/** Gives each of `count` partitions an equal share of all the files' bytes. */
export async function cutIntoLines(input: FileInput, count: number, context: OpenContext): Promise<Split[][]> {
  const texts = await openTexts(input, context);
  const total = texts.reduce((bytes, { source }) => bytes + source.size, 0);
  const partitions = Array.from({ length: count }, (): LineSplit[] => []);
  let before = 0;
  for (const { source, start: textStart } of texts) {
    const linesPerByte = await naming(source.name, () => lineDensity(source));
    const cut = (p: number) => Math.min(source.size, Math.max(textStart, Math.floor((p * total) / count) - before));
    for (const [p, splits] of partitions.entries()) {
      const [start, end] = [cut(p), cut(p + 1)];
      if (start < end)
        splits.push({ format: "lines", rows: Math.ceil((end - start) * linesPerByte), source, textStart, start, end });
    }
    before += source.size;
  }
  return partitions;
}

async function lineDensity(source: ByteSource): Promise<number> {
  const head = isRemote(source) ? source.place.head : await readHead(source, PROBE_BYTES);
  return Math.max(1, head.filter((byte) => byte === LF).length) / Math.max(1, head.length);
}

/** The first offset, from `offset` on, at which a line starts; or the file's end. */
async function lineStart({ source, textStart }: LineSplit, offset: number): Promise<number> {
  if (offset === textStart) return offset;
  for (let from = offset - 1; from < source.size; from += PROBE_BYTES) {
    // One byte more, to see whether a CR at the end is half of a CR LF.
    const bytes = await readBytes(source, from, Math.min(PROBE_BYTES + 1, source.size - from));
    const found = bytes.subarray(0, PROBE_BYTES).findIndex((byte) => byte === LF || byte === CR);
    if (found >= 0) return from + found + (bytes[found] === CR && bytes[found + 1] === LF ? 2 : 1);
  }
  return source.size;
}

export const readText = (split: Split): AsyncIterable<unknown[]> =>
  split.format === "lines" ? readLines(split as LineSplit) : readWholeText(split as WholeTextSplit);

async function* readWholeText({ source, textStart }: WholeTextSplit): AsyncIterable<unknown[]> {
  const text = await naming(source.name, async () => {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let decoded = "";
    for await (const bytes of readChunks(await makeSource(source), textStart, CHUNK_BYTES))
      decoded += decoder.decode(bytes, { stream: true });
    return decoded;
  });
  yield [[source.name, text]];
}

async function* readLines(given: LineSplit): AsyncIterable<string[]> {
  try {
    const split = { ...given, source: await makeSource(given.source) };
    const [start, end] = [await lineStart(split, split.start), await lineStart(split, split.end)];
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let unfinished = "";
    let endedInCr = false;
    for await (const bytes of readChunks({ ...split.source, size: end }, start, CHUNK_BYTES)) {
      const text = decoder.decode(endedInCr && bytes[0] === LF ? bytes.subarray(1) : bytes, { stream: true });
      endedInCr = bytes.at(-1) === CR;
      const lines = text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() as string;
      yield lines;
    }
    if (unfinished !== "") yield [unfinished];
  } catch (error) {
    throw explain(error, given.source.name);
  }
}
