import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { builtinFunctions } from "../../../../runtime/expressions/registry.ts";

test("the tables of docs/functions.md name exactly the registry's functions", () => {
  const lines = readFileSync("docs/functions.md", "utf8").split("\n");
  const firstCells = lines.filter((line) => line.startsWith("| `")).map((line) => line.split(" | ")[0]);
  const names = firstCells.flatMap((cell) =>
    Array.from(cell.matchAll(/`([^`(]+)[^`]*`/g), ([, name]) => name.replaceAll("\\", "")),
  );
  expect(names.sort()).toEqual([...builtinFunctions.scalars.keys()].filter((name) => name !== "sample key").sort());
});
