// Prints platform/NAME-binary.ts for assembly/NAME.ts. It is kept with the sources, since compiling takes longer than
// the whole build.
import asc from "assemblyscript/asc";

const MEMORY_PAGES = { simd: 28, "json-search": 5 };

const name = process.argv[2];
const pages = MEMORY_PAGES[name];
// Any other kernel is given its memory by its caller.
const memory = pages ? `--initialMemory ${pages} --maximumMemory ${pages}` : "--importMemory";
const flags = `-O3 --enable simd --runtime stub --noAssert ${memory}`.split(" ");
let binary;
const { error, stderr } = await asc.main([`assembly/${name}.ts`, "--outFile", `${name}.wasm`, ...flags], {
  writeFile(_, contents) {
    binary = contents;
  },
});
if (error) throw new Error(stderr.toString());

console.log(`/** assembly/${name}.ts as WebAssembly, in Base64. \`npm run wasm\` writes this file. */
export const ${name.toUpperCase().replace("-", "_")}_BINARY: string =
  "${Buffer.from(binary).toString("base64")}";`);
