import { expect, test } from "vitest";
import { FAMILIES } from "../../../runtime/functions/families.ts";

const words = (names = "") => names.split(/\s+/).filter(Boolean).sort();

test.each(FAMILIES)("family %# is listed with the names that it defines", async (entry) => {
  const { scalars = [], aggregates = [] } = await entry.load();
  expect(words(entry.scalars)).toEqual(scalars.flatMap(({ names }) => names).sort());
  expect(words(entry.aggregates)).toEqual(aggregates.flatMap(({ names }) => names).sort());
});
