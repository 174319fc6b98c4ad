export { type ParsedStatement, parseScript } from "../grammar/parse.ts";
export type { View } from "./binder.ts";
export { type BoundStatement, bindStatement } from "./statements.ts";
