import { PairqlError } from "../core/errors.ts";
import { NotLoaded } from "../core/functions.ts";

type Shorthands = typeof import("./shorthands/index.ts");

let loaded: Shorthands | undefined;

/** The binding of the clauses that stand for a longer query. Few statements have one, so it loads on first use. */
export function shorthands(): Shorthands {
  if (loaded) return loaded;
  throw new NotLoaded(
    import("./shorthands/index.ts").then(
      (module) => {
        loaded = module;
      },
      (cause) => {
        throw new PairqlError("IO", `The code for this statement could not be loaded: ${cause}`, { cause });
      },
    ),
  );
}
