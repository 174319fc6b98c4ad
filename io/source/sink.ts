/** Takes bytes, and may keep them. It resolves when it is ready for more. */
export type Sink = (chunk: Uint8Array) => Promise<void>;

/** Writes all of a file's bytes to a sink. */
export type Content = (write: Sink) => Promise<void>;

/** The same content as one gzip stream. */
export function gzipped(content: Content): Content {
  return async (write) => {
    const { readable, writable } = new CompressionStream("gzip");
    const ready: Uint8Array[] = [];
    const drained = readable.pipeTo(new WritableStream({ write: (chunk) => void ready.push(chunk) }));
    const writer = writable.getWriter();
    const flush = async () => {
      for (const chunk of ready.splice(0)) await write(chunk);
    };
    try {
      await content(async (chunk) => {
        if (chunk.length > 0) await writer.write(chunk);
        await flush();
      });
    } finally {
      await Promise.all([writer.close(), drained]);
    }
    await flush();
  };
}
