import fc from "fast-check";
import { expect, test } from "vitest";
import { toExact } from "../../../core/exact.ts";
import { BIGINT } from "../../../core/types.ts";
import { ByteBuffer } from "../../../io/text/byte-writer.ts";
import { scalarWriter } from "../../../io/text/scalars.ts";
import { laidOut, layouts, SEEDED, signedBits } from "../../runtime/vector/arbitraries.ts";

const nearBillions = fc
  .tuple(fc.bigInt(-(9n * 10n ** 9n), 9n * 10n ** 9n), fc.bigInt(-2n, 2n))
  .map(([billions, offset]) => toExact(billions * 10n ** 9n + offset));

test("a 64-bit integer is written with all its digits", () => {
  fc.assert(
    fc.property(fc.oneof(signedBits(64n), nearBillions), layouts, (value, layout) => {
      const out = new ByteBuffer();
      scalarWriter(out, laidOut(BIGINT, [value], layout), BIGINT)(0);
      expect(new TextDecoder().decode(out.take())).toBe(String(value));
    }),
    SEEDED,
  );
});
