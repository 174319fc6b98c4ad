/** For the command's --emit-types alone. None of it is public. */
export {
  countStatements,
  givesRows,
  SchemaOnlyEngine,
  type ScriptSignature,
  type TypedField,
} from "../engine/signatures.ts";
