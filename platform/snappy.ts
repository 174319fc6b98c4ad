/** Stands in for `hysnappy` in the build, whose WebAssembly a Content Security Policy or a flag of Node may forbid. */
import { snappyUncompress as inJavaScript } from "hyparquet/src/snappy.js";
import { snappyUncompressor as inWebAssembly } from "hysnappy";

type Decompressor = (input: Uint8Array, length: number) => Uint8Array;

function fastest(): Decompressor {
  try {
    return inWebAssembly();
  } catch {
    return (input, length) => {
      const output = new Uint8Array(length);
      inJavaScript(input, output);
      return output;
    };
  }
}

let chosen: Decompressor | undefined;

export const snappyUncompress: Decompressor = (input, length) => {
  chosen ??= fastest();
  return chosen(input, length);
};

export const snappyUncompressor = (): Decompressor => snappyUncompress;
