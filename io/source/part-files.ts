import { readdir } from "node:fs/promises";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isFileUrl, isUrl } from "../../core/urls.ts";

/** A folder's files in order, without those whose names start with "_" or ".". Anything else is given back as it is. */
export async function partFilesOf<Input>(path: Input): Promise<(Input | string)[]> {
  // Whoever opens the path reports what is wrong with it.
  const folder = localPath(path);
  if (folder === undefined) return [path];
  const names = await readdir(folder).catch(() => undefined);
  if (!names) return [path];
  return names
    .filter((name) => !/^[_.]/.test(name))
    .sort()
    .map((name) => resolve(folder, name));
}

/** Undefined for anything but a path or a file: URL. */
export function localPath(path: unknown): string | undefined {
  const text = path instanceof URL ? path.href : path;
  if (typeof text !== "string" || text === "") return undefined;
  if (!isFileUrl(text)) return path instanceof URL || isUrl(text) ? undefined : text;
  try {
    return fileURLToPath(text);
  } catch {
    return undefined;
  }
}
