/** `libraries.ts` for Node, where each loads on first use: together they take longer to load than all of pairql. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Eager from "./libraries.ts";

const load = createRequire(import.meta.url);

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

export const arrow: typeof Eager.arrow = once(() => {
  try {
    // The very module that the application's `import` gives.
    return load(join(dirname(load.resolve("apache-arrow")), "Arrow.node.mjs"));
  } catch {
    // Before 20.19 Node cannot require an ES module. Arrow's classes know the instances of their CommonJS twins.
    return load("apache-arrow");
  }
});

export const re2: typeof Eager.re2 = once(() => load("./re2.cjs"));
