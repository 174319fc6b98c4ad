/** Keeps the paths in SQL text to the folders that a context allows. */
import { PairqlError } from "../../core/errors.ts";
import { isInside, isStandardInput, realPath } from "./disk.ts";

/** Everything, or only what lies in these folders. They are real paths, with no link left in them. */
export type FileAccess = true | readonly string[];

export function fileAccessFrom(option: unknown): FileAccess {
  if (typeof option === "boolean") return option || [];
  if (Array.isArray(option) && option.every((folder) => typeof folder === "string" && folder !== ""))
    return option.map((folder) => realPath(folder));
  throw new PairqlError("TYPE", 'The option "fileAccess" must be true, false or a list of folders');
}

export const allows = (access: FileAccess, path: string): boolean =>
  access === true || (!isStandardInput(path) && access.some((folder) => isInside(folder, realPath(path))));

/** It names the path as it was written, and says the same whether or not the file is there. */
export const denied = (verb: "read" | "write", name: string): PairqlError =>
  new PairqlError("IO", `Cannot ${verb} "${name}": the option fileAccess does not allow it`);
