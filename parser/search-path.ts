/** What the name of a table or a schema may mean. */
import { PairqlError } from "../core/errors.ts";
import { MAIN_SCHEMA, type QualifiedName, schemaIn } from "../core/qualified-name.ts";
import { asWritten, type DottedName, type TableName } from "../grammar/syntax.ts";

/** In the order in which they are tried. A table may have been registered under a name that holds dots. */
export function candidatesFor(table: TableName): QualifiedName[] {
  const { qualifiers, name, home, args } = table;
  if (args) return [];
  const schema = qualifiers.length > 0 ? schemaIn(qualifiers) : home;
  return [...(schema === undefined ? [] : [{ schema, name }]), { schema: MAIN_SCHEMA, name: asWritten(table) }];
}

/** The table or view that a statement writes. */
export function targetNamed({ qualifiers, name, at }: DottedName): QualifiedName {
  const schema = schemaIn(qualifiers);
  if (schema === undefined) throw new PairqlError("BIND", `The database "${qualifiers[0]}" does not exist`, { at });
  if (name === "") throw new PairqlError("TYPE", "A table's name cannot be empty", { at });
  return { schema, name };
}

export function schemaNamed({ qualifiers, name, at }: DottedName): string {
  return qualifiers.length === 0 ? name : targetNamed({ qualifiers: [...qualifiers, name], name, at }).schema;
}
