/** Unpacks a Zstandard file: in WebAssembly, which checks its sums, or else in JavaScript, which does not. */
import type { ZSTDDecoder } from "zstddec/stream";
import { PairqlError } from "../../core/errors.ts";
import { type ByteSource, readChunks } from "./byte-source.ts";

/** Small, because the decoder in JavaScript gives all of a chunk's output at once. */
const CHUNK_BYTES = 2 ** 16;

const WINDOW_TOO_LARGE = -16;

interface Instantiated {
  readonly instance: { readonly exports: Record<string, (...pointers: number[]) => number> };
}

let loading: Promise<ZSTDDecoder | undefined> | undefined;

async function loadDecoder(): Promise<ZSTDDecoder> {
  const decoder = new (await import("zstddec/stream")).ZSTDDecoder();
  const { _init: adopt } = decoder;
  // zstddec ignores the codes of errors, and would try damaged data again for ever.
  decoder._init = ({ instance: { exports } }: Instantiated) => {
    const ZSTD_decompressStream = (context: number, output: number, input: number) => {
      const code = exports.ZSTD_decompressStream(context, output, input);
      if (code >= 0) return code;
      exports.ZSTD_freeDCtx(context);
      throw new Error(code === WINDOW_TOO_LARGE ? "its window is over 128 MB" : `error ${-code}`);
    };
    adopt({ instance: { exports: { ...exports, ZSTD_decompressStream } } });
  };
  await decoder.init();
  return decoder;
}

export async function* unzstd(source: ByteSource): AsyncGenerator<Uint8Array> {
  // zstddec calls fetch, which ends a Node process that has no WebAssembly.
  if ("WebAssembly" in globalThis) loading ??= loadDecoder().catch(() => undefined);
  const decoder = await loading;
  const chunks = readChunks(source, 0, CHUNK_BYTES);
  try {
    yield* decoder ? inWebAssembly(decoder, chunks) : inJavaScript(chunks);
  } catch (cause) {
    if (cause instanceof PairqlError) throw cause;
    throw new PairqlError("IO", `the Zstandard data is damaged or cut off (${(cause as Error).message})`, { cause });
  }
}

/** The decoder cannot wait for input, and takes at most one chunk for each that it gives. So one is kept ready. */
async function* inWebAssembly(decoder: ZSTDDecoder, chunks: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  let ready: IteratorResult<Uint8Array> | undefined = await chunks.next();
  function* input(): Generator<Uint8Array> {
    while (ready && !ready.done) {
      const { value } = ready;
      ready = undefined;
      yield value;
    }
  }
  for (const output of decoder.decodeStreaming(input())) {
    yield output;
    ready ??= await chunks.next();
  }
}

async function* inJavaScript(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const decoder = new (await import("fzstd")).Decompress((output) => ready.push(output));
  for await (const chunk of chunks) {
    decoder.push(chunk);
    yield* ready.splice(0);
  }
  decoder.push(new Uint8Array(0), true);
  yield* ready;
}
