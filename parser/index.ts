export { KEYWORDS } from "../grammar/keywords.ts";
export { type ParsedStatement, parseInSteps, parseScript } from "../grammar/parse.ts";
export { asWritten, type OnConflict, type TableName } from "../grammar/syntax.ts";
export type { Environment, View } from "./environment.ts";
export { candidatesFor, schemaNamed, targetNamed } from "./search-path.ts";
export { type BoundStatement, bindStatement, filesReadBy } from "./statements.ts";
export { syntaxKey } from "./syntax-key.ts";
export type { BoundAlteration, BoundWrite, PlanOver, Upsert } from "./writes/bound.ts";
export { type BoundCheck, bindChecks, bindDefault, callsUserFunction } from "./writes/target.ts";
