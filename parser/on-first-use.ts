import { PairqlError } from "../core/errors.ts";
import { NotLoaded } from "../core/functions.ts";

/** A part of the binder that few statements need. Until it has loaded, asking for it throws `NotLoaded`. */
export function loadedOnFirstUse<Module>(load: () => Promise<Module>): () => Module {
  let loaded: Module | undefined;
  return () => {
    if (loaded) return loaded;
    throw new NotLoaded(
      load().then(
        (module) => {
          loaded = module;
        },
        (cause) => {
          throw new PairqlError("IO", `The code for this statement could not be loaded: ${cause}`, { cause });
        },
      ),
    );
  };
}
