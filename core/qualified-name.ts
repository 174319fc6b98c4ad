import { PairqlError } from "./errors.ts";
import { foldCase } from "./names.ts";

/** The one database, under the name that DuckDB gives to one in memory. */
export const DATABASE = "memory";
export const MAIN_SCHEMA = "main";
export const INFORMATION_SCHEMA = "information_schema";

export interface QualifiedName {
  readonly schema: string;
  readonly name: string;
}

/** A table's or a view's. Bare text is a name in the main schema, whatever characters it holds. */
export type RelationName = string | QualifiedName;

export function qualify(name: RelationName): QualifiedName {
  if (typeof name === "string" && name !== "") return { schema: MAIN_SCHEMA, name };
  if (typeof name === "object" && typeof name?.schema === "string") return name;
  throw new PairqlError("TYPE", "A table's name must be a string that is not empty");
}

export const isMain = (schema: string): boolean => foldCase(schema) === MAIN_SCHEMA;

/** A temporary table is a table like any other, and so `temp` is the same database. */
export const isDatabase = (name: string): boolean => [DATABASE, "temp", "system"].includes(foldCase(name));

/** Text that two names share exactly when they name the same. */
export function relationKey(relation: RelationName): string {
  const { schema, name } = qualify(relation);
  return foldCase(`${schema.length}:${schema}${name}`);
}

/** As messages and `db.tables()` show it. */
export function displayName(relation: RelationName): string {
  const { schema, name } = qualify(relation);
  return isMain(schema) ? name : `${schema}.${name}`;
}

/** The schema that the parts before a name give, unless they name another database. */
export function schemaIn(qualifiers: readonly string[]): string | undefined {
  const rest = qualifiers.length > 0 && isDatabase(qualifiers[0]) ? qualifiers.slice(1) : qualifiers;
  return rest.length > 1 ? undefined : (rest[0] ?? MAIN_SCHEMA);
}
