import fc from "fast-check";
import { expect, test } from "vitest";
import { deserializeText, serializeToText } from "../../platform/serialize.ts";

test("plain data comes back as a structured clone would", () => {
  const data = fc.anything({ withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true });
  fc.assert(
    fc.property(data, (value) => void expect(deserializeText(serializeToText(value))).toEqual(structuredClone(value))),
    { seed: 1, numRuns: 300 },
  );
});

test("shared parts and cycles stay so", () => {
  const ring: unknown[] = [new Date(0)];
  ring.push(ring, ring[0]);
  const copy = deserializeText(serializeToText(ring)) as unknown[];
  expect(copy[1]).toBe(copy);
  expect(copy[2]).toBe(copy[0]);
});
