// Prints platform/simd-binary.ts. It is kept with the sources, since compiling takes longer than the whole build.
import asc from "assemblyscript/asc";

const flags = "-O3 --enable simd --runtime stub --noAssert --initialMemory 28 --maximumMemory 28".split(" ");
let binary;
const { error, stderr } = await asc.main(["assembly/simd.ts", "--outFile", "simd.wasm", ...flags], {
  writeFile(_, contents) {
    binary = contents;
  },
});
if (error) throw new Error(stderr.toString());

console.log(`/** assembly/simd.ts as WebAssembly, in Base64. \`npm run wasm\` writes this file. */
export const SIMD_BINARY: string =
  "${Buffer.from(binary).toString("base64")}";`);
