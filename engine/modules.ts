import { PairqlError } from "../core/errors.ts";
import type { AnyFunction } from "../core/user-function.ts";
import { moduleUrl } from "../platform/host.ts";
import { callWith } from "../runtime/functions/user/builtins.ts";
import { moduleFunction, partial } from "../runtime/functions/user/references.ts";

/** What stands for an export of the module at a URL or a path, with its first arguments if any are given. */
export function fromModule(module: unknown, name: unknown, given: readonly unknown[]): AnyFunction {
  if (typeof name !== "string") throw new PairqlError("TYPE", "The name of a module's export must be a string");
  if (!(module instanceof URL) && (typeof module !== "string" || module === ""))
    throw new PairqlError("TYPE", "A module must be a URL or a path");
  const fn = moduleFunction(module instanceof URL ? module.href : moduleUrl(module), name);
  return given.length > 0 ? partial(callWith as (...args: unknown[]) => unknown, fn, ...given) : fn;
}
