/** Which files of a folder or an archive make up its table. */
import { PairqlError, unsupported } from "../../core/errors.ts";
import { allows, type FileAccess } from "./access.ts";
import type { OpenContext } from "./context.ts";
import { baseFolders, findPath, isFolder, namesIn, realPath } from "./disk.ts";
import { extensionOf } from "./file-names.ts";

/** Markers, checksums and unfinished work, by Hadoop's convention, and what file managers leave behind. */
export const isBookkeeping = (name: string): boolean =>
  /^\.|^_[^=]*$|\.crc$|_\$folder\$$|^(thumbs\.db|desktop\.ini)$/i.test(name);

/** Their logs say which of the files still count. */
const TABLE_LOGS = new Map([
  ["_delta_log", "Delta Lake"],
  [".hoodie", "Hudi"],
]);

export function refuseTableLog(name: string): void {
  if (TABLE_LOGS.has(name)) throw unsupported(`A ${TABLE_LOGS.get(name)} table`);
}

/** Whether a plain name is that of a folder in the working directory, or in `directory`. */
export const namesFolder = (name: string, directory: string, access: FileAccess): boolean =>
  name !== "" &&
  baseFolders([name], directory).some((base) => allows(access, `${base}/${name}`) && isFolder(`${base}/${name}`));

/** Refuses no files, and files of several kinds. */
export function checkOneKind(names: readonly string[], advice: string): void {
  if (names.length === 0) throw new PairqlError("IO", "it holds no data file");
  const other = names.find((name) => extensionOf(name) !== extensionOf(names[0]));
  if (other) throw new PairqlError("IO", `it holds files of several kinds, as "${names[0]}" and "${other}". ${advice}`);
}

/** At any depth, in order of name. A folder that may not be listed is given as it is. */
export async function filesOfFolder(
  root: string,
  mayList: (folder: string) => boolean,
  { pause }: OpenContext,
): Promise<string[]> {
  const files: string[] = [];
  const visit = async (folder: string, above: readonly string[]): Promise<void> => {
    const real = realPath(folder);
    // A link may lead back up.
    if (above.includes(real)) return;
    for (const name of namesIn(folder)) {
      refuseTableLog(name);
      if (isBookkeeping(name)) continue;
      const path = findPath(`${folder}/${name}`);
      if (mayList(path) && isFolder(path)) await visit(path, [...above, real]);
      else files.push(path);
      await pause();
    }
  };
  await visit(root, []);
  if (files.length === 0) throw new PairqlError("IO", "it is a folder that holds no data file");
  checkOneKind(files, "Choose with a glob, such as **/*.parquet");
  return files;
}
