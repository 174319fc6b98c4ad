/** What the public operations compose their functions of. Workers know the built-in ones by name. */
import { referenceTo } from "../../runtime/functions/user/references.ts";
import { calledAs } from "./recipe.ts";

export * as builtins from "../../runtime/functions/user/builtins.ts";
export { copyOf } from "../../runtime/functions/user/cloning.ts";
export { partial } from "../../runtime/functions/user/references.ts";
export { toMap } from "../../runtime/hash/objects/key-index.ts";
export { describeValue, hashPartition, keyText } from "../../runtime/hash/objects/keys.ts";

/** The function that the current operation was given, or an error now if it is none. */
export function checked<F>(fn: F): F {
  referenceTo(fn, `The argument of ${calledAs("the operation")}`);
  return fn;
}
