/** What the public operations compose their functions of. Workers know the built-in ones by name. */
export * as builtins from "../../runtime/functions/user/builtins.ts";
export { copyOf } from "../../runtime/functions/user/cloning.ts";
export { partial, referenceTo } from "../../runtime/functions/user/references.ts";
export { toMap } from "../../runtime/hash/objects/key-index.ts";
export { describeValue, hashPartition, keyText } from "../../runtime/hash/objects/keys.ts";
