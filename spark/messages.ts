/** What passes between Node and Python: the number of a message's parts, their lengths, and the parts. */

export type DriverMessage = readonly Uint8Array[];

/** Little-endian, 32 bits each. */
export function packNumbers(numbers: readonly number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * numbers.length);
  for (const [i, number] of numbers.entries()) bytes.writeUInt32LE(number, 4 * i);
  return bytes;
}

export function unpackNumbers(bytes: Uint8Array): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: bytes.length / 4 }, (_, i) => view.getUint32(4 * i, true));
}

export const messageText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** The pieces to write for a message. */
export const framed = (parts: DriverMessage): Uint8Array[] => [
  packNumbers([parts.length, ...parts.map((part) => part.length)]),
  ...parts,
];

/** Gives the messages in a stream. Each part has a buffer of its own, so typed arrays can lie in it. */
export async function* readMessages(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<DriverMessage> {
  const chunks = (async function* () {
    yield* stream;
  })();
  let rest: Uint8Array = new Uint8Array(0);

  async function read(length: number): Promise<Uint8Array | undefined> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      if (rest.length === 0) {
        const next = await chunks.next();
        if (next.done) return undefined;
        rest = next.value;
      }
      const piece = rest.subarray(0, length - filled);
      bytes.set(piece, filled);
      filled += piece.length;
      rest = rest.subarray(piece.length);
    }
    return bytes;
  }

  for (;;) {
    const count = await read(4);
    const lengths = count && (await read(4 * unpackNumbers(count)[0]));
    if (!lengths) return;
    const parts: Uint8Array[] = [];
    for (const length of unpackNumbers(lengths)) {
      const part = await read(length);
      if (!part) return;
      parts.push(part);
    }
    yield parts;
  }
}
