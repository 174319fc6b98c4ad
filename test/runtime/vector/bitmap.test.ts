import fc from "fast-check";
import { expect, test } from "vitest";
import {
  andBitmaps,
  asBitmap,
  bitAt,
  bitmapBytes,
  copyBits,
  countBits,
  firstClearBit,
  gatherBits,
  packFlags,
  sliceBitmap,
  unpackBitmap,
} from "../../../runtime/vector/bitmap.ts";
import { rowsTrue, rowsWithBit } from "../../../runtime/vector/selection.ts";
import { trimValidity } from "../../../runtime/vector/validity.ts";
import { SEEDED } from "./arbitraries.ts";

const flagsOf = (bitmap, length) => Array.from({ length }, (_, row) => bitAt(bitmap, row));

/** At an odd byte of its buffer, and with anything in the bits past its length. */
const bitmaps = fc
  .tuple(
    fc
      .constantFrom(0, 1, 50)
      .chain((ones) => fc.array(fc.noBias(fc.nat(ones)).map(Math.sign), { maxLength: 100, size: "max" })),
    fc.nat(255),
  )
  .map(([flags, junk]) => {
    const padding = Array.from({ length: -flags.length & 7 }, (_, i) => (junk >> i) & 1);
    const bytes = Uint8Array.of(junk, ...bitmapBytes(packFlags(Uint8Array.of(...flags, ...padding))));
    return { flags, length: flags.length, bitmap: asBitmap(bytes.subarray(1)) };
  });

test("row 0 is the least significant bit", () => {
  expect([...bitmapBytes(packFlags(Uint8Array.of(1, 0, 1, 0, 0, 0, 0, 0, 0, 1)))]).toEqual([0b101, 0b10]);
});

test("a flag of any value sets no bit but its own", () => {
  expect([...bitmapBytes(packFlags(Uint8Array.of(0x5b, 0, 2, 0, 0xfe, 0)))]).toEqual([1]);
});

test("counts, searches and selections ignore the bits past the length", () => {
  const property = fc.property(bitmaps, ({ flags, length, bitmap }) => {
    const rowsWith = (wanted) => [...flags.keys()].filter((row) => flags[row] === wanted);
    expect([...unpackBitmap(bitmap, new Int32Array(length))]).toEqual(flags);
    expect(countBits(bitmap, length)).toBe(rowsWith(1).length);
    expect(firstClearBit(bitmap, length)).toBe(flags.indexOf(0));
    expect(trimValidity(bitmap, length)).toBe(flags.includes(0) ? bitmap : null);
    expect([...rowsWithBit(bitmap, length)]).toEqual(rowsWith(1));
    expect([...rowsWithBit(bitmap, length, 0)]).toEqual(rowsWith(0));
    const values = Int32Array.from(flags, (_, row) => +(row % 3 > 0));
    expect([...rowsTrue(values, bitmap)]).toEqual(rowsWith(1).filter((row) => values[row]));
  });
  fc.assert(property, SEEDED);
});

test("bitmaps are sliced, gathered and combined at any row", () => {
  const property = fc.property(
    bitmaps,
    bitmaps,
    fc.nat(),
    fc.array(fc.nat(), { size: "medium" }),
    (a, b, cut, picks) => {
      const start = cut % (a.length + 1);
      const length = Math.min(a.length - start, b.length);
      const part = a.flags.slice(start, start + length);
      const sliced = sliceBitmap(a.bitmap, start, start + length);
      expect(flagsOf(sliced, length)).toEqual(part);
      expect(bitmapBytes(sliced).buffer === bitmapBytes(a.bitmap).buffer).toBe(start % 8 === 0);
      expect(flagsOf(andBitmaps(sliced, b.bitmap), length)).toEqual(part.map((flag, row) => flag & b.flags[row]));
      const rows = a.length === 0 ? [] : picks.map((pick) => pick % a.length);
      expect(flagsOf(gatherBits(a.bitmap, Int32Array.from(rows)), rows.length)).toEqual(
        rows.map((row) => a.flags[row]),
      );
    },
  );
  fc.assert(property, SEEDED);
});

test("a copy of bits leaves those around it", () => {
  const property = fc.property(bitmaps, bitmaps, fc.nat(), fc.nat(), fc.nat(), (source, target, from, to, count) => {
    const [start, at] = [from % (source.length + 1), to % (target.length + 1)];
    const length = count % (Math.min(source.length - start, target.length - at) + 1);
    copyBits(source.bitmap, start, target.bitmap, at, length);
    const expected = target.flags.toSpliced(at, length, ...source.flags.slice(start, start + length));
    expect(flagsOf(target.bitmap, target.length)).toEqual(expected);
  });
  fc.assert(property, SEEDED);
});
