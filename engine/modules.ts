import { PairqlError } from "../core/errors.ts";
import type { AnyFunction } from "../core/user-function.ts";
import { moduleUrl } from "../platform/host.ts";
import { moduleFunction } from "../runtime/functions/user/references.ts";

/** What stands for an export of the module at a URL or a path. */
export function fromModule(module: unknown, name: unknown): AnyFunction {
  if (typeof name !== "string") throw new PairqlError("TYPE", "The name of a module's export must be a string");
  if (module instanceof URL) return moduleFunction(module.href, name);
  if (typeof module !== "string" || module === "") throw new PairqlError("TYPE", "A module must be a URL or a path");
  return moduleFunction(moduleUrl(module), name);
}
