import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { AGGREGATE_FUNCTIONS } from "../../../../runtime/functions/aggregate/registry.ts";
import { WINDOW_FUNCTIONS } from "../../../../runtime/functions/window/registry.ts";

const [aggregates, windows] = readFileSync("docs/aggregates.md", "utf8").split("## Window functions");

test.each([
  ["aggregates", aggregates, AGGREGATE_FUNCTIONS],
  ["window functions", windows, WINDOW_FUNCTIONS],
])("the manual's tables list exactly the %s", (_, section, functions) => {
  const firstCells = section.match(/^\|[^|]*/gm) ?? [];
  const listed = firstCells.flatMap((cell) => cell.match(/(?<=`)\w+(?=\()/g) ?? []);
  expect(new Set(listed)).toEqual(new Set(functions.flatMap(({ names }) => names)));
});
