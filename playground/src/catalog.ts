import type { Context, ResultColumn } from "pairql";
import { messageOf, quoted } from "./format.ts";

export interface TableInfo {
  readonly name: string;
  readonly columns: readonly ResultColumn[];
  /** Undefined if it cannot be read, or not soon. */
  readonly rows: Promise<number | undefined>;
  /** What its reader had to guess, or why it cannot be read. */
  readonly warnings: readonly string[];
}

/** A view may take for ever to count. */
const COUNT_TIMEOUT_MS = 5000;
const MAY_WRITE = /\b(create|insert|update|delete|merge|truncate|alter|drop|commit|rollback|abort|end\s*(;|$))/i;

/** The page's tables: the samples, the user's files, and what the user's SQL made. */
export class Tables {
  readonly #db: Context;
  /** The views that let SQL find a file by its own name, in lower case. They are not listed. */
  readonly #fileNames = new Set<string>();
  /** Kept, since counting reads a file of text to its end. */
  readonly #counts = new Map<string, TableInfo["rows"]>();

  constructor(db: Context) {
    this.#db = db;
  }

  list(): Promise<TableInfo[]> {
    const names = this.#db.tables().filter((name) => !this.#fileNames.has(name.toLowerCase()));
    return Promise.all(names.map((name) => this.#describe(name)));
  }

  noteRun(sql: string): void {
    if (MAY_WRITE.test(sql)) this.#counts.clear();
  }

  /** Makes a table of a file, under a name that needs no quotes and replaces no other table. */
  async addFile(file: File): Promise<string> {
    const taken = new Set(this.#db.tables().map((name) => name.toLowerCase()));
    const stem = plainName(file.name);
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
    await this.#db.registerFile(name, file);
    const fileName = file.name.toLowerCase();
    if (this.#fileNames.has(fileName) || !taken.add(name).has(fileName)) {
      await this.#db.query(`CREATE OR REPLACE VIEW ${quoted(file.name)} AS FROM ${quoted(name)}`);
      this.#fileNames.add(fileName);
    }
    return name;
  }

  async #describe(name: string): Promise<TableInfo> {
    const table = name
      .split(/\.(?=.)/)
      .map(quoted)
      .join(".");
    const rows = this.#counts.get(name) ?? this.#count(table);
    this.#counts.set(name, rows);
    try {
      const { columns, warnings } = await this.#db.query(`FROM ${table} LIMIT 0`);
      return { name, columns, rows, warnings };
    } catch (error) {
      // A view outlives the table that it reads.
      return { name, columns: [], rows, warnings: [messageOf(error)] };
    }
  }

  #count(table: string): TableInfo["rows"] {
    return this.#db.query(`SELECT count(*) FROM ${table}`, [], { timeout: COUNT_TIMEOUT_MS }).then(
      (result) => Number(result.toRows()[0][0]),
      () => undefined,
    );
  }
}

function plainName(fileName: string): string {
  const stem = fileName.toLowerCase().replace(/\.\w+(\.gz)?$/, "");
  const name = stem.match(/[\p{L}\p{M}\p{N}]+/gu)?.join("_") ?? "file";
  return /^\p{L}/u.test(name) ? name : `_${name}`;
}
