import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { PairqlError } from "../core/errors.ts";
import type { AnyFunction } from "../core/user-function.ts";
import { moduleFunction } from "../runtime/items/functions.ts";

/** A path is taken from the working directory, since a library cannot know which module is calling it. */
export function fromModule(module: unknown, name: unknown): AnyFunction {
  if (typeof name !== "string") throw new PairqlError("TYPE", "The name of a module's export must be a string");
  if (module instanceof URL) return moduleFunction(module.href, name);
  if (typeof module !== "string" || module === "") throw new PairqlError("TYPE", "A module must be a URL or a path");
  const isUrl = !isAbsolute(module) && URL.canParse(module);
  return moduleFunction(isUrl ? module : pathToFileURL(module).href, name);
}
