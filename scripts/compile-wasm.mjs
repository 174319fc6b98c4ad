// Writes platform/NAME-binary.ts for each assembly/NAME.ts that is named, or for all. They are kept with the sources,
// since compiling takes longer than the whole build.
import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

/** Each module's pages of memory. With 0, it is given its memory by its caller. */
const MODULES = { simd: 28, "json-search": 5, parquet: 0, csv: 0, json: 0 };

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MODULES)) {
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
  writeFileSync(
    `platform/${name}-binary.ts`,
    `/** assembly/${name}.ts as WebAssembly, in Base64. \`npm run wasm\` writes this file. */
export const ${name.toUpperCase().replace("-", "_")}_BINARY: string =
  "${Buffer.from(binary).toString("base64")}";
`,
  );
}
