export { bindAlter } from "./alter.ts";
export { constrained } from "./constraints.ts";
export { bindReturning, bindUpdateOrDelete, bindUpsert } from "./update.ts";
