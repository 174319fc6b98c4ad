import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { builtinFunctions } from "../../../../runtime/expressions/registry.ts";

const [aggregates, windows] = readFileSync("docs/aggregates.md", "utf8").split("## Window functions");

test.each([
  ["aggregates", aggregates, builtinFunctions.aggregates],
  ["window functions", windows, builtinFunctions.windows],
])("the manual's tables list exactly the %s", (_, section, functions) => {
  const firstCells = section.match(/^\|[^|]*/gm) ?? [];
  const listed = firstCells.flatMap((cell) => cell.match(/(?<=`)\w+(?=\()/g) ?? []);
  expect(new Set(listed)).toEqual(new Set(functions.keys()));
});
