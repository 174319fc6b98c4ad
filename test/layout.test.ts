import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** What each folder may import, beside itself, core/ and platform/. */
const MAY_IMPORT = {
  core: [],
  platform: [],
  grammar: [],
  logical: [],
  parser: ["grammar", "logical"],
  physical: [],
  planner: ["logical", "physical"],
  runtime: ["physical"],
  io: ["runtime"],
  spark: ["physical", "runtime", "io"],
  engine: ["grammar", "logical", "parser", "physical", "planner", "runtime", "io", "spark"],
  api: ["engine"],
  cli: ["api"],
  integrations: ["api"],
};

/** From the ground up: a sub-folder may import only those before it. */
const LAYERS = {
  runtime: "vector memory hash sort functions expressions storage operators shuffle executor workers scheduler".split(
    " ",
  ),
  io: "source text formats values files".split(" "),
};

/** Types and `import()` count too. */
const importsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g)].map(([, path]) =>
    posix.join(posix.dirname(file), path),
  );

const IMPORTS = new Map(
  Object.keys(MAY_IMPORT)
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, importsOf(file)]),
);

function importsAgainst(folder, isAllowed) {
  return [...IMPORTS]
    .filter(([file]) => file.startsWith(`${folder}/`))
    .flatMap(([file, paths]) =>
      paths.filter((path) => !isAllowed(file.split("/"), path.split("/"))).map((path) => `${file} → ${path}`),
    );
}

test.each(Object.entries(MAY_IMPORT))("%s imports only core, platform and %j", (folder, allowed) => {
  expect(importsAgainst(folder, (_, [top]) => [folder, "core", "platform", ...allowed].includes(top))).toEqual([]);
});

test.each(Object.entries(LAYERS))("%s is built up as %j", (folder, layers) => {
  expect(readdirSync(folder).sort()).toEqual(layers.toSorted());
  const isBelow = ([, own], [top, other]) => top !== folder || layers.indexOf(other) <= layers.indexOf(own);
  expect(importsAgainst(folder, isBelow)).toEqual([]);
});

test("no files import each other in a circle", () => {
  const circles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    if (path.includes(file) || done.has(file)) return;
    for (const next of IMPORTS.get(file)) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of IMPORTS.keys()) visit(file, []);
  expect(circles).toEqual([]);
});

test("an exported name finds one thing", () => {
  const declared = new Map();
  // A twin for another platform stands in for its file under the same names.
  for (const file of [...IMPORTS.keys()].filter((file) => !/\.(browser|lazy|d)\.ts$/.test(file))) {
    const declarations = /^export (?:async |abstract )?(?:function\*?|const|class|interface|type) (\w+)/gm;
    for (const [, name] of readFileSync(file, "utf8").matchAll(declarations))
      declared.set(name, new Set(declared.get(name)).add(file));
  }
  expect([...declared].filter(([, files]) => files.size > 1)).toEqual([]);
});
