export { type ErrorCode, PairqlError, type Position } from "../core/errors.ts";
export { type Context, createContext, type PreparedStatement } from "./context.ts";
export type { FileOptions } from "./files.ts";
export type { ContextOptions, QueryOptions, ScriptOptions } from "./options.ts";
export type { Parameters } from "./parameters.ts";
export type { Result, ResultColumn } from "./result.ts";
