import fc from "fast-check";
import { expect, test } from "vitest";
import { blobOf } from "../../core/blob.ts";
import { BLOB, INTEGER, listOf, structOf, VARCHAR } from "../../core/types.ts";
import { gather, slice } from "../../runtime/vector/gather.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import { decodeChunk, encodeChunk } from "../../spark/blocks.ts";
import { framed, readMessages } from "../../spark/messages.ts";
import { FLAT_DOMAINS, laidOut, layouts, SEEDED, toValues, valuesOf } from "../runtime/vector/arbitraries.ts";

const travelled = (...columns) => decodeChunk(encodeChunk({ length: columns[0].length, columns })).columns;

test("a column arrives with its values, its layout and its bounds", () => {
  const columns = fc
    .tuple(fc.constantFrom(...FLAT_DOMAINS), fc.integer({ min: 1, max: 70 }), layouts)
    .chain(([domain, length, layout]) =>
      valuesOf(domain, length).map((values) => laidOut(domain.type, values, layout)),
    );
  fc.assert(
    fc.property(columns, (sent) => {
      const [arrived] = travelled(sent);
      expect(toValues(arrived)).toEqual(toValues(sent));
      expect([arrived.kind, arrived.min, arrived.max]).toEqual([sent.kind, sent.min, sent.max]);
    }),
    SEEDED,
  );
});

test("bytes that are not UTF-8 arrive", () => {
  const blobs = [blobOf(Uint8Array.of(0xff, 0)), null, blobOf(Uint8Array.of(0xc3)), blobOf(Uint8Array.of(0xa9))];
  expect(toValues(travelled(vectorOf(BLOB, blobs))[0])).toEqual(blobs);
});

test("slices of nested columns arrive, also where their lists have no items", () => {
  const type = listOf(structOf([{ name: "words", type: listOf(VARCHAR) }]));
  const whole = vectorOf(type, [[[["a", null]], null], null, [], [[[]]], [[["b"]], [null]]]);
  for (let start = 0; start < whole.length; start++) {
    for (let end = start + 1; end <= whole.length; end++) {
      const sent = slice(whole, start, end);
      expect(toValues(travelled(sent)[0])).toEqual(toValues(sent));
    }
  }
});

test("columns that share their memory arrive, each whole", () => {
  const numbers = vectorOf(INTEGER, [1, 2, 3, 4, 5, 6]);
  const sent = [slice(numbers, 0, 4), slice(numbers, 0, 4), slice(numbers, 2, 6)];
  expect(travelled(...sent).map(toValues)).toEqual(sent.map(toValues));
});

test("a block carries only the dictionary's entries that it uses, each once", () => {
  const names = vectorOf(
    VARCHAR,
    Array.from({ length: 50_000 }, (_, i) => `name ${i}`),
  );
  const [{ dictionary }] = travelled(gather(names, Int32Array.of(7, 49_999, 7)));
  expect(new TextDecoder().decode(dictionary.bytes)).toBe("name 7name 49999");
});

test("rows without columns keep their count, and items their types", () => {
  expect(decodeChunk(encodeChunk({ length: 5, columns: [] }))).toEqual({ length: 5, columns: [] });
  const items = [[1n, new Map([["a", new Date(0)]])], undefined];
  expect(decodeChunk(encodeChunk(items))).toEqual(items);
});

test("messages are read whole, however the stream is cut", async () => {
  const messages = [[Uint8Array.of(1, 2, 3), new Uint8Array(0)], [], [Uint8Array.of(4)]];
  const byteByByte = [...Buffer.concat(messages.flatMap(framed))].map((byte) => Uint8Array.of(byte));
  const read = [];
  for await (const message of readMessages(byteByByte)) read.push(message);
  expect(read).toEqual(messages);
});
