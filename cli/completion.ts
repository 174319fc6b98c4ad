import { readdir } from "node:fs/promises";
import type { Context } from "../api/index.ts";
import { builtinFunctions, KEYWORDS, parseScript } from "../api/output.ts";
import { foldCase } from "../core/names.ts";
import { fragmentsOf } from "./statements.ts";
import { printable } from "./text.ts";

/** The words that could stand at the cursor, and the part of one that is typed already. */
export type Completions = [words: string[], typed: string];

const WORD_END = /[\p{L}\p{N}_]*$/u;
const BARE_NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const BEFORE_TABLE = /\b(from|join|into|table|describe|copy)\s+$/i;
const BEFORE_PATH = /\b(from|join|describe|to|read_\w+\s*\()\s*$/i;
const FILE_IN_FROM = /\b(?:from|join)\s+('[^']+\.\w+')/gi;
/** A key press must not wait longer for a file's columns. */
const TIMEOUT_MS = 2000;

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Completes the end of `before`, which is the statement up to the cursor. `after` is the rest of it. */
export async function complete(db: Context, before: string, after = ""): Promise<Completions> {
  const last = fragmentsOf(before).at(-1);
  if (last?.kind === "comment") return [[], ""];
  const quote = last?.isOpen ? last.text[0] : undefined;
  const typed = last?.isOpen ? last.text : (WORD_END.exec(before)?.[0] ?? "");
  const lead = before.slice(0, before.length - typed.length);
  if (quote === "'") return BEFORE_PATH.test(lead) ? completePath(typed.slice(1)) : [[], ""];

  const tables = await firstColumn(db, "SHOW TABLES");
  const wantsTable = BEFORE_TABLE.test(lead);
  const wantsColumn = lead.endsWith(".");
  const columns = wantsTable ? [] : await columnsFor(db, before + after, tables);
  const names = [...columns, ...(wantsColumn ? [] : tables)].filter((name) =>
    startsWith(name, quote ? typed.slice(1) : typed),
  );
  const spellings = names.map((name) => (quote || needsQuotes(name) ? quoted(name) : name));
  const words = wantsTable || wantsColumn || typed === "" ? [] : [...keywordsLike(typed), ...functionsLike(typed)];
  return [[...new Set([...spellings.sort(), ...words])].filter(isPrintable), typed];
}

const startsWith = (word: string, start: string): boolean => foldCase(word).startsWith(foldCase(start));
const isPrintable = (word: string): boolean => printable(word) === word;

function needsQuotes(name: string): boolean {
  if (!BARE_NAME.test(name)) return true;
  if (!KEYWORDS.includes(name.toUpperCase())) return false;
  try {
    // Only some keywords are reserved, and the grammar knows which.
    parseScript(`CREATE TABLE t (${name} INTEGER)`);
    return false;
  } catch {
    return true;
  }
}

/** In lower case for one who types so. */
function keywordsLike(typed: string): string[] {
  const keywords = KEYWORDS.filter((keyword) => startsWith(keyword, typed)).sort();
  return typed === typed.toLowerCase() ? keywords.map((keyword) => keyword.toLowerCase()) : keywords;
}

/** Each with its opening bracket, and in upper case for one who types so. */
function functionsLike(typed: string): string[] {
  const { scalars, aggregates, windows } = builtinFunctions;
  const names = [...scalars.keys(), ...aggregates.keys(), ...windows.keys()];
  const calls = names.filter((name) => BARE_NAME.test(name) && startsWith(name, typed)).map((name) => `${name}(`);
  return calls.sort().map((call) => (typed === typed.toLowerCase() ? call : call.toUpperCase()));
}

/** The columns of the tables and files that the statement names, or of all tables while it names none. */
async function columnsFor(db: Context, sql: string, tables: readonly string[]): Promise<string[]> {
  const words = new Set(foldCase(sql).split(/[^\p{L}\p{N}_]+/u));
  const named = tables.filter((table) => words.has(foldCase(table)) || sql.includes(quoted(table)));
  const files = [...sql.matchAll(FILE_IN_FROM)].map((match) => match[1]);
  const sources = [...(named.length + files.length > 0 ? named : tables).map(quoted), ...files];
  const columns = await Promise.all(sources.map((source) => firstColumn(db, `DESCRIBE SELECT * FROM ${source}`)));
  return columns.flat();
}

/** A table that cannot be read has nothing to offer. Its error shows when a statement reads it. */
async function firstColumn(db: Context, sql: string): Promise<string[]> {
  const result = await db.query(sql, [], { timeout: TIMEOUT_MS }).catch(() => undefined);
  return result?.toRows().map(([name]) => String(name)) ?? [];
}

async function completePath(typed: string): Promise<Completions> {
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  const start = typed.slice(folder.length);
  const entries = await readdir(folder || ".", { withFileTypes: true }).catch(() => []);
  const words = entries
    .filter(({ name }) => name.startsWith(start) && (start !== "" || !name.startsWith(".")))
    .map((entry) => entry.name.replaceAll("'", "''") + (entry.isDirectory() ? "/" : "'"));
  return [words.filter(isPrintable).sort(), start];
}
