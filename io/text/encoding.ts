/** Makes UTF-8 of text in any encoding, so that the readers know only one. */
import { PairqlError, unsupported } from "../../core/errors.ts";
import { bufferStream } from "../source/buffer-stream.ts";
import {
  type ByteSource,
  isRemembered,
  isRemote,
  readBytes,
  readChunks,
  readHead,
  remember,
} from "../source/byte-source.ts";
import { isForCluster } from "../source/cluster.ts";
import { keyIn, type OpenContext } from "../source/context.ts";
import { BOM, faultInLine, utf8, withoutBom } from "./characters.ts";
import { type Decoder, decoderFor, MIXED } from "./decoders.ts";
import { lineOf } from "./line-number.ts";
import { findInvalidUtf8 } from "./utf8-check.ts";

export interface Utf8Text {
  readonly source: ByteSource;
  /** The offset after any byte-order mark. */
  readonly start: number;
  readonly warnings: readonly string[];
}

const HEAD_BYTES = 4096;
const CHUNK_BYTES = 2 ** 18;
const SIGNATURES = [
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
];

const textKey = (encoding: string | undefined): string => `text in ${encoding}`;

/** The source as valid UTF-8: itself if it is that already. Without `encoding`, one is found, and a guess reported. */
export function asUtf8(source: ByteSource, encoding: string | undefined, context: OpenContext): Promise<Utf8Text> {
  return remember(source, keyIn(context, textKey(encoding)), async () => {
    const cluster = isForCluster(source) ? context.cluster : undefined;
    const remotely = cluster && (() => cluster.run<Utf8Text>("asUtf8", [source], encoding));
    if (remotely && isRemote(source)) return remotely();
    const head = await readHead(source, HEAD_BYTES);
    const known = chooseEncoding(head, encoding);
    if (known && known !== "utf-8") return remotely?.() ?? transcode(source, known, [], context);
    if (isBinary(head)) throw new PairqlError("IO", "it holds binary data, not text");
    const invalid = await findInvalidUtf8(source, context);
    if (invalid === undefined) return { source, start: head.length - withoutBom(head).length, warnings: [] };
    if (remotely) return remotely();
    const line = await lineOf(source, invalid);
    if (known) throw faultInLine(source.name, line, "the text is not UTF-8. Leave out encoding, or name the right one");
    const { guessEncoding } = await import("./guess-encoding.ts");
    const from = Math.max(0, invalid - CHUNK_BYTES);
    const sample = await readBytes(source, from, Math.min(2 * CHUNK_BYTES, source.size - from));
    const guess = withoutBom(head).length < head.length ? MIXED : guessEncoding(sample);
    const reading = guess === MIXED ? "its stray bytes were read as windows-1252" : `it was read as ${guess}`;
    const warning = `"${source.name}" is not UTF-8 (line ${line}), so ${reading}. If its text looks wrong, set encoding`;
    return transcode(source, guess, [warning], context);
  });
}

/** The same, going by the source's first bytes where they suggest UTF-8. The caller has to check the rest. */
export async function presumeUtf8(
  source: ByteSource,
  encoding: string | undefined,
  context: OpenContext,
): Promise<Utf8Text> {
  const head = await readHead(source, HEAD_BYTES);
  const isLikely = (chooseEncoding(head, encoding) ?? "utf-8") === "utf-8" && !isBinary(head);
  if (!isLikely || isRemembered(source, textKey(encoding))) return asUtf8(source, encoding, context);
  return { source, start: head.length - withoutBom(head).length, warnings: [] };
}

function chooseEncoding(head: Uint8Array, asked: string | undefined): string | undefined {
  const start = String.fromCharCode(...head.subarray(0, 4));
  const found = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1] ?? unmarkedUtf16(head);
  if (asked === undefined) return found;
  // These names leave the byte order to the file.
  if (/^utf-?(16|32)$/i.test(asked)) return found ?? `utf-${asked.slice(-2)}le`;
  const decoder = decoderFor(asked);
  if (!decoder) throw unsupported(`The encoding "${asked}"`);
  return decoder.encoding;
}

/** In UTF-16, digits, separators and line ends all have a zero byte, on the same side. */
function unmarkedUtf16(head: Uint8Array): string | undefined {
  const zeros = [0, 0];
  for (let i = 0; i < head.length; i++) if (head[i] === 0) zeros[i % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < head.length / 6 || 4 * Math.min(even, odd) > Math.max(even, odd)) return undefined;
  if (head.length === 0 || isBinary(head.filter((_, i) => head[i ^ 1] === 0))) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

function isBinary(head: Uint8Array): boolean {
  const controls = head.filter((byte) => (byte > 1 && byte < 9) || (byte > 13 && byte < 26)).length;
  return controls > 2 + head.length / 50 || (head.length > 0 && head.every((byte) => byte === 0));
}

async function transcode(source: ByteSource, encoding: string, warnings: string[], context: OpenContext) {
  const decoder = decoderFor(encoding) as Decoder;
  let damagedLine: number | undefined;
  let line = 1;
  async function* decoded(): AsyncGenerator<Uint8Array> {
    for await (const chunk of readChunks(source)) yield checked(decoder.decode(chunk, { stream: true }));
    yield checked(decoder.decode());
  }
  function checked(text: string): Uint8Array {
    const at = text.indexOf("\ufffd");
    for (let i = text.indexOf("\n"); i >= 0 && (at < 0 || i < at); i = text.indexOf("\n", i + 1)) line++;
    if (at >= 0) damagedLine ??= line;
    return utf8(text);
  }
  const plain = await bufferStream(source.name, decoded(), context);
  if (damagedLine !== undefined)
    warnings.push(
      `"${source.name}", line ${damagedLine}: some bytes mean nothing in ${encoding}, and were read as \ufffd. Check the file, or set encoding`,
    );
  const head = await readHead(plain, BOM.length);
  return { source: plain, start: head.length - withoutBom(head).length, warnings };
}
