/** The browser's side of `libraries.ts`. Regular expressions are a sixth of the download, and few pages use them. */
import { PairqlError } from "../core/errors.ts";
import type * as Eager from "./libraries.ts";

export { arrow } from "./arrow.ts";

let loaded: ReturnType<typeof Eager.re2> | undefined;

async function load(): Promise<void> {
  loaded = await import("./re2.ts").catch((cause) => {
    throw new PairqlError("IO", `The code for regular expressions could not be loaded: ${cause}`, { cause });
  });
}

export const loadRe2: typeof Eager.loadRe2 = () => (loaded ? undefined : load());

export const re2: typeof Eager.re2 = () => {
  if (!loaded) throw new TypeError("A regular expression was compiled before loadRe2");
  return loaded;
};
