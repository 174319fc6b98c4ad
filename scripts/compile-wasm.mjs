// Writes platform/NAME-binary.ts for each assembly/NAME.ts that is named, or for all. They are kept with the sources,
// since compiling takes longer than the whole build. With --check, it only fails if one is stale.
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import asc from "assemblyscript/asc";

/** Each module's pages of memory. With 0, it is given its memory by its caller. */
const MODULES = { simd: 28, "json-search": 5, parquet: 0, csv: 0, json: 0 };

const { values, positionals } = parseArgs({ options: { check: { type: "boolean" } }, allowPositionals: true });

for (const name of positionals.length > 0 ? positionals : Object.keys(MODULES)) {
  const pages = MODULES[name];
  const memory = pages ? `--initialMemory ${pages} --maximumMemory ${pages}` : "--importMemory";
  const flags = `-O3 --enable simd --runtime stub --noAssert ${memory}`.split(" ");
  let binary;
  const { error, stderr } = await asc.main([`assembly/${name}.ts`, "--outFile", `${name}.wasm`, ...flags], {
    writeFile(_, contents) {
      binary = contents;
    },
  });
  if (error) throw new Error(stderr.toString());
  const path = `platform/${name}-binary.ts`;
  const text = `/** assembly/${name}.ts as WebAssembly, in Base64. \`npm run wasm\` writes this file. */
export const ${name.toUpperCase().replace("-", "_")}_BINARY: string =
  "${Buffer.from(binary).toString("base64")}";
`;
  if (!values.check) writeFileSync(path, text);
  else if (readFileSync(path, "utf8") !== text) throw new Error(`${path} is stale: run npm run wasm`);
}
