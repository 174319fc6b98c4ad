/** Loads apache-arrow when a result is first asked for as Arrow: it takes longer to load than all of pairql. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Eager from "./arrow.ts";

type Arrow = ReturnType<typeof Eager.arrow>;

let loaded: Arrow | undefined;

export const arrow: typeof Eager.arrow = () => {
  loaded ??= load();
  return loaded;
};

function load(): Arrow {
  const require = createRequire(import.meta.url);
  try {
    // The very module that the application's `import` gives.
    return require(join(dirname(require.resolve("apache-arrow")), "Arrow.node.mjs"));
  } catch {
    // Before 20.19 Node cannot require an ES module. Arrow's classes know the instances of their CommonJS twins.
    return require("apache-arrow");
  }
}
