/** Writes typed functions for SQL files. Whatever comes from a file stays text: in a string, a quoted key or a comment. */
import type { ScriptSignature, TypedField } from "../api/signatures.ts";
import type { SqlType } from "../core/types.ts";

export interface TypedScript extends ScriptSignature {
  readonly functionName: string;
  readonly sql: string;
}

type Forms = readonly [inRow: string, asParameter: string];

const NUMBER: Forms = ["number", "number"];
const INTEGER: Forms = ["number | bigint", "number | bigint"];
const TEXT: Forms = ["string", "string"];
const MOMENT: Forms = ["Date", "Date | string"];

const FORMS: Record<Exclude<SqlType["kind"], "LIST" | "STRUCT">, Forms> = {
  // Also the type of a parameter that is selected as it is given.
  NULL: ["unknown", "unknown"],
  BOOLEAN: ["boolean", "boolean"],
  TINYINT: NUMBER,
  SMALLINT: NUMBER,
  INTEGER: NUMBER,
  BIGINT: INTEGER,
  HUGEINT: INTEGER,
  DECIMAL: NUMBER,
  FLOAT: NUMBER,
  DOUBLE: NUMBER,
  VARCHAR: TEXT,
  BLOB: ["Uint8Array", "Uint8Array"],
  JSON: TEXT,
  UUID: TEXT,
  DATE: MOMENT,
  TIMESTAMP: MOMENT,
  TIMESTAMPTZ: MOMENT,
  TIME: TEXT,
  INTERVAL: TEXT,
};

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public
  return static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

/** `last-sale` is lastSale. What could not be a name gets an underscore before it. */
export function functionNameFor(stem: string): string {
  const parts =
    stem
      .normalize()
      .match(/\p{ID_Continue}+/gu)
      ?.flatMap((part) => part.split("_")) ?? [];
  const joined = parts.map(capitalized).join("");
  const name = joined.slice(0, 1).toLowerCase() + joined.slice(1);
  return /^\p{ID_Start}/u.test(name) && !RESERVED.has(name) ? name : `_${name}`;
}

const capitalized = (word: string): string => word.slice(0, 1).toUpperCase() + word.slice(1);
const key = (name: string): string => (IDENTIFIER.test(name) ? name : JSON.stringify(name));

function typeOf({ type, isNullable, isSafeInteger }: Omit<TypedField, "name">, isParameter: boolean): string {
  const inner = (member: SqlType) => typeOf({ type: member, isNullable: true }, isParameter);
  let text: string;
  if (type.kind === "LIST") text = `${isParameter ? "ReadonlyArray" : "Array"}<${inner(type.item)}>`;
  else if (type.kind === "STRUCT")
    text = `{ ${type.fields.map((field) => `${key(field.name)}: ${inner(field.type)}`).join("; ")} }`;
  else text = (isSafeInteger && FORMS[type.kind] === INTEGER ? NUMBER : FORMS[type.kind])[Number(isParameter)];
  return isNullable && type.kind !== "NULL" ? `${text} | null` : text;
}

const objectType = (fields: readonly TypedField[], isParameter: boolean): string =>
  `{\n${fields.map((field) => `  ${key(field.name)}: ${typeOf(field, isParameter)};\n`).join("")}}`;

/** An array where they are numbered from 1 on, and else an object. */
function parametersType(parameters: readonly TypedField[]): string {
  const inOrder = parameters.map((_, i) => parameters.find(({ name }) => name === String(i + 1)));
  if (!inOrder.every((parameter) => parameter !== undefined)) return objectType(parameters, true);
  return `readonly [${inOrder.map((parameter) => typeOf(parameter, true)).join(", ")}]`;
}

/** The comments that the file opens with. */
function docComment(sql: string): string {
  const [comments] = /^(?:\s*(?:--.*|\/\*[\s\S]*?\*\/))*/.exec(sql) as RegExpExecArray;
  const lines = comments
    .trim()
    .split(/\r\n|[\n\r\u2028\u2029]/)
    .map((line) =>
      line
        .trim()
        .replace(/\*+\/$/, "")
        .replace(/^(--+|\/\*+|\*+)/, "")
        .trim()
        .replaceAll("*/", "*\\/"),
    );
  const text = lines.join("\n").trim();
  if (!text.includes("\n")) return text && `/** ${text} */\n`;
  return `/**\n${text
    .split("\n")
    .map((line) => ` * ${line}`.trimEnd())
    .join("\n")}\n */\n`;
}

const template = (text: string): string => `\`${text.replace(/[\\`]|\$\{/g, "\\$&").replaceAll("\r", "\\r")}\``;

function declarations({ functionName, sql, parameters, columns }: TypedScript): string {
  const [row, given] = ["Row", "Parameters"].map((suffix) => capitalized(functionName) + suffix);
  const takesAny = parameters.length > 0;
  return `${takesAny ? `export type ${given} = ${parametersType(parameters)};\n\n` : ""}export type ${row} = ${objectType(columns, false)};

${docComment(sql)}export function ${functionName}(
  db: Pick<Context, "query">,${takesAny ? `\n  parameters: ${given},` : ""}
  options?: QueryOptions,
): Promise<Result<${row}>> {
  const sql = ${template(sql)};
  return db.query<${row}>(sql, ${takesAny ? "parameters" : "[]"}, options);
}
`;
}

export const typedModule = (scripts: readonly TypedScript[]): string =>
  [
    '// Written by pairql --emit-types. Change the SQL files, not this one.\nimport type { Context, QueryOptions, Result } from "pairql";\n',
    ...scripts.map(declarations),
  ].join("\n");
