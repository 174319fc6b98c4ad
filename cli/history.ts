import { appendFileSync, chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Reporter } from "./reporter.ts";
import { statementOnOneLine } from "./statements.ts";
import type { Terminal } from "./terminal.ts";

export const MAX_ENTRIES = 1000;
const PRIVATE = 0o600;

/** The statements typed so far, kept in a file that only its owner can read. The prompt works on without the file. */
export class History {
  /** The newest first, as readline wants them. */
  readonly entries: string[] = [];
  private path: string;
  private readonly reporter: Reporter;

  constructor({ env }: Terminal, reporter: Reporter) {
    this.path = env.PAIRQL_HISTORY ?? join(homedir(), ".pairql_history");
    this.reporter = reporter;
    this.withFile(() => {
      if (!statSync(this.path, { throwIfNoEntry: false })?.isFile()) return;
      chmodSync(this.path, PRIVATE);
      const lines = readFileSync(this.path, "utf8").split("\n").filter(Boolean);
      const kept = lines.slice(-MAX_ENTRIES);
      if (lines.length > 2 * MAX_ENTRIES) writeFileSync(this.path, `${kept.join("\n")}\n`);
      this.entries.push(...kept.reverse());
    });
  }

  /** Remembers a statement as one line where it can. As in a shell, one that starts with a space is left out. */
  add(sql: string): void {
    if (sql.startsWith(" ")) return;
    for (const line of (statementOnOneLine(sql) ?? sql).split("\n")) {
      if (line === "" || line === this.entries[0]) continue;
      this.entries.unshift(line);
      this.withFile(() => appendFileSync(this.path, `${line}\n`, { mode: PRIVATE }));
    }
  }

  private withFile(action: () => void): void {
    try {
      if (this.path !== "") action();
    } catch (error) {
      this.reporter.warning("pairql", `History is not saved: ${(error as Error).message}`);
      this.path = "";
    }
  }
}
