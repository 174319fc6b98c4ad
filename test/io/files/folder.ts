import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { createContext } from "../../../api/index.ts";

const root = mkdtempSync(join(tmpdir(), "pairql-"));
export const db = createContext({ threads: 1 });

afterAll(async () => {
  await db.close();
  rmSync(root, { recursive: true });
});

/** A new folder with these files, by their paths within it. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(root, "data-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Each row as its values in text, between bars. */
export async function linesOf(sql: string): Promise<string[]> {
  const result = await db.query(`SELECT COLUMNS(*)::VARCHAR FROM (${sql})`);
  return result.toRows().map((row) => row.map((value) => value ?? "∅").join("|"));
}
