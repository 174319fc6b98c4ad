/** Writes files into a folder, all of them or none. They wait in a hidden folder within it until the last is complete. */
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmdirSync } from "node:fs";
import { mkdir, open, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { allows, denied, type FileAccess } from "./access.ts";
import { isFolder, isInside, realPath } from "./disk.ts";
import { cannotWrite, checkLocalPath, explainWrite, trackUnfinished } from "./save.ts";
import type { Content } from "./sink.ts";

/** What becomes of a folder's contents: all go, those with the names of new files go, or all stay. */
export type FolderMode = "overwrite" | "overwrite_or_ignore" | "append";

/** Without a mode, the folder must be new or empty. */
export async function saveFolder(
  path: string,
  files: AsyncIterable<{ readonly name: string; readonly content: Content }>,
  mode: FolderMode | undefined,
  access: FileAccess,
): Promise<void> {
  checkLocalPath(path);
  const folder = realPath(path);
  if (!allows(access, folder)) throw denied("write", path);
  const isNew = !existsSync(folder);
  if (!isNew && !isFolder(folder)) throw cannotWrite(path, "it is a file, and PARTITION_BY writes a folder");
  if (mode === "overwrite" && isInside(folder, realPath(".")))
    throw cannotWrite(path, "OVERWRITE would empty the working directory");
  let scratch = "";
  const contents = () => {
    const names = readdirSync(folder).filter((name) => name !== basename(scratch));
    if (mode || names.length === 0) return names;
    throw cannotWrite(path, "the folder is not empty. Add OVERWRITE to replace all that is in it, or APPEND");
  };
  let isDone = false;
  try {
    if (isNew) mkdirSync(folder);
    contents();
    scratch = mkdtempSync(join(folder, ".pairql-"));
    trackUnfinished(scratch, true);
    const names: string[] = [];
    for await (const { name, content } of files) {
      // A folder that is there already may be a link.
      if (mode !== "overwrite" && !allows(access, join(folder, name))) throw denied("write", path);
      await writeNew(join(scratch, "new", name), content);
      names.push(name);
    }
    const present = contents();
    const replaced = mode === "overwrite" ? present : names.filter((name) => existsSync(join(folder, name)));
    const moves = [
      ...replaced.map((name): Move => [join(folder, name), join(scratch, "old", name)]),
      ...names.map((name): Move => [join(scratch, "new", name), join(folder, name)]),
    ];
    moveAll(moves, () => {
      // It holds older files, which must not be removed with it.
      trackUnfinished(scratch, false);
      scratch = "";
    });
    isDone = true;
  } catch (error) {
    throw explainWrite(path, error);
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true }).catch(() => undefined);
    trackUnfinished(scratch, false);
    if (isNew && !isDone && existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
  }
}

async function writeNew(path: string, content: Content): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const file = await open(path, "wx");
  try {
    await content((chunk) => file.writeFile(chunk));
    await file.datasync();
  } finally {
    await file.close();
  }
}

type Move = readonly [from: string, to: string];

/** Without a pause, so that no signal is handled halfway. After a failure, what was moved goes back. */
function moveAll(moves: readonly Move[], onStuck: () => void): void {
  let done = 0;
  try {
    for (const [from, to] of moves) {
      mkdirSync(dirname(to), { recursive: true });
      renameSync(from, to);
      done++;
    }
  } catch (error) {
    try {
      for (const [from, to] of moves.slice(0, done).reverse()) renameSync(to, from);
    } catch {
      onStuck();
    }
    throw error;
  }
}
