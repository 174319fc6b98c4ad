import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const MAY_IMPORT = {
  core: [],
  platform: [],
  grammar: [],
  parser: ["grammar"],
  planner: ["parser", "physical"],
  physical: [],
  runtime: ["physical"],
  io: ["runtime"],
  spark: ["physical", "runtime", "io"],
  api: ["parser", "planner", "physical", "runtime", "io", "spark"],
  cli: ["api"],
};

test.each(Object.entries(MAY_IMPORT))("%s imports only core, platform and %j", (folder, allowed) => {
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const imported = files.flatMap(
    (file) => readFileSync(`${folder}/${file}`, "utf8").match(/(?<="(\.\.\/)+)\w+(?=\/)/g) ?? [],
  );
  expect(
    imported.filter((name) => name in MAY_IMPORT && name !== "core" && name !== "platform" && !allowed.includes(name)),
  ).toEqual([]);
});
