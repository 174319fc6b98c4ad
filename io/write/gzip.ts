/** Compresses chunks into one gzip stream, taking the next only when the last is compressed. */
export async function* gzip(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new CompressionStream("gzip");
  const ready: Uint8Array[] = [];
  const drained = readable.pipeTo(new WritableStream({ write: (chunk) => void ready.push(chunk) }));
  const writer = writable.getWriter();
  try {
    for await (const chunk of chunks) {
      if (chunk.length > 0) await writer.write(chunk);
      yield* ready.splice(0);
    }
  } finally {
    await Promise.all([writer.close(), drained]);
  }
  yield* ready;
}
