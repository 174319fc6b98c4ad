import type { Context, ResultColumn } from "pairql";
import { messageOf, quoted } from "./format.ts";

export interface TableInfo {
  readonly name: string;
  readonly columns: readonly ResultColumn[];
  /** What its reader had to guess, or why it cannot be read. */
  readonly warnings: readonly string[];
}

/** Every table and view, also those that the user's SQL made. */
export async function listTables(db: Context): Promise<TableInfo[]> {
  return Promise.all(db.tables().map((name) => describe(db, name)));
}

/** Makes a table of a file, under a name that needs no quotes and replaces no other table. */
export async function addFile(db: Context, file: File): Promise<string> {
  const taken = new Set(db.tables().map((name) => name.toLowerCase()));
  const stem = plainName(file.name);
  let name = stem;
  for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
  await db.registerFile(name, file);
  return name;
}

async function describe(db: Context, name: string): Promise<TableInfo> {
  try {
    const { columns, warnings } = await db.query(
      `FROM ${name
        .split(/\.(?=.)/)
        .map(quoted)
        .join(".")} LIMIT 0`,
    );
    return { name, columns, warnings };
  } catch (error) {
    // A view outlives the table that it reads.
    return { name, columns: [], warnings: [messageOf(error)] };
  }
}

function plainName(fileName: string): string {
  const stem = fileName.toLowerCase().replace(/\.\w+(\.gz)?$/, "");
  const name = stem.match(/[\p{L}\p{M}\p{N}]+/gu)?.join("_") ?? "file";
  return /^\p{L}/u.test(name) ? name : `_${name}`;
}
