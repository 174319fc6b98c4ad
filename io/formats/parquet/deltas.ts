/** The DELTA_BINARY_PACKED encoding, worked in 32-bit words so that no value becomes a bigint. */
import { readVarInt, readZigZagBigInt } from "hyparquet/src/thrift.js";
import { damagedParquet } from "./bytes.ts";
import { readBits, unpackBits } from "./runs.ts";

interface ByteCursor {
  readonly view: DataView;
  offset: number;
}

function readWords(reader: ByteCursor): [low: number, high: number] {
  const value = readZigZagBigInt(reader);
  return [Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n))];
}

/** Integers of one or two words each. Leaves the reader behind the last of them. */
export function unpackDeltas(reader: ByteCursor, count: number, wordsPerValue: 1 | 2): Int32Array {
  const [blockSize, miniblocks, stated] = [readVarInt(reader), readVarInt(reader), readVarInt(reader)];
  if (!(blockSize > 0 && miniblocks > 0 && blockSize % (8 * miniblocks) === 0 && stated === count))
    throw damagedParquet("a block of deltas has a wrong header");
  const { view } = reader;
  const miniblockSize = blockSize / miniblocks;
  const lows = new Int32Array(Math.min(miniblockSize, count));
  const highs = new Int32Array(lows.length);
  const output = new Int32Array(count * wordsPerValue);
  output.set(readWords(reader).slice(0, wordsPerValue));
  for (let done = 1; done < count; ) {
    const [leastLow, leastHigh] = readWords(reader);
    const widths = reader.offset;
    reader.offset += miniblocks;
    for (let m = 0; m < miniblocks && done < count; m++) {
      const width = view.getUint8(widths + m);
      const size = Math.min(miniblockSize, count - done);
      if (width > 32) unpackWide(reader, width, size, lows, highs);
      else unpackBits(view, reader.offset, width, lows, size);
      if (wordsPerValue === 1) addUp(output, done, size, lows, leastLow);
      else addUpPairs(output, done, size, lows, highs, leastLow, leastHigh);
      if (width > 32) highs.fill(0);
      reader.offset += (miniblockSize / 8) * width;
      done += size;
    }
  }
  return output;
}

function unpackWide(
  { view, offset }: ByteCursor,
  width: number,
  size: number,
  lows: Int32Array,
  highs: Int32Array,
): void {
  if (width > 64) throw damagedParquet("a page has no valid bit width");
  for (let i = 0, bit = 8 * offset; i < size; i++, bit += width) {
    lows[i] = readBits(view, bit, 32);
    highs[i] = readBits(view, bit + 32, width - 32);
  }
}

function addUp(output: Int32Array, first: number, size: number, deltas: Int32Array, least: number): void {
  for (let i = 0; i < size; i++) output[first + i] = output[first + i - 1] + least + deltas[i];
}

function addUpPairs(
  output: Int32Array,
  first: number,
  size: number,
  lows: Int32Array,
  highs: Int32Array,
  leastLow: number,
  leastHigh: number,
): void {
  for (let i = 0, w = 2 * first; i < size; i++, w += 2) {
    const low = (output[w - 2] >>> 0) + (leastLow >>> 0) + (lows[i] >>> 0);
    output[w] = low;
    output[w + 1] = output[w - 1] + leastHigh + highs[i] + ((low / 2 ** 32) | 0);
  }
}
