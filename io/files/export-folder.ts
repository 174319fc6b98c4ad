/**
 * The folder of an export. A new export's data has new names, so only its two scripts replace anything. Both are first
 * written with the suffix `.new`. Renaming the schema's is the commit: from then on, the other counts under either name.
 */
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { PairqlError } from "../../core/errors.ts";
import { allows, denied, type FileAccess } from "../source/access.ts";
import { checkLocalPath, explainWrite, save } from "../source/save.ts";

export interface ExportScripts {
  readonly schema: string;
  readonly load: string;
}

const DATA_FILE = /^\d+-[0-9a-f]{12}\.parquet$/;

function scriptsIn(folder: string) {
  const [schema, load] = ["schema.sql", "load.sql"].map((name) => join(folder, name));
  const [newSchema, newLoad] = [`${schema}.new`, `${load}.new`];
  return { schema, load, newSchema, newLoad, isHalfRenamed: existsSync(newLoad) && !existsSync(newSchema) };
}

export async function readExport(folder: string, access: FileAccess): Promise<ExportScripts> {
  if (!allows(access, folder)) throw denied("read", folder);
  const { schema, load, newLoad, isHalfRenamed } = scriptsIn(folder);
  const read = async (path: string) => {
    if (!allows(access, path)) throw denied("read", path);
    return readFile(path, "utf8").catch((cause) => {
      throw new PairqlError("IO", `"${folder}" holds no export: ${path} cannot be read`, { cause });
    });
  };
  return { schema: await read(schema), load: await read(isHalfRenamed ? newLoad : load) };
}

/** Finishes an export that was cut off after its commit, and undoes one that was cut off before. */
async function recover(folder: string): Promise<void> {
  const { load, newSchema, newLoad, isHalfRenamed } = scriptsIn(folder);
  if (isHalfRenamed) await rename(newLoad, load);
  for (const path of [newLoad, newSchema]) await rm(path, { force: true });
  const named = existsSync(load) ? await readFile(load, "utf8") : "";
  for (const name of await readdir(folder))
    if (DATA_FILE.test(name) && !named.includes(name)) await rm(join(folder, name), { force: true });
}

/** By folder, the last export that has begun. */
const latest = new Map<string, Promise<unknown>>();

/** `writeData` writes each table to the path that `nextPath` gives, and gives the scripts. */
export function writeExport(
  folder: string,
  access: FileAccess,
  writeData: (nextPath: () => string) => Promise<ExportScripts>,
): Promise<void> {
  checkLocalPath(folder);
  if (!allows(access, folder)) throw denied("write", folder);
  async function write(): Promise<void> {
    if (!existsSync(folder)) await mkdir(folder);
    await recover(folder);
    const { schema, newSchema, newLoad } = scriptsIn(folder);
    const version = crypto.randomUUID().slice(-12);
    let count = 0;
    try {
      const scripts = await writeData(() => join(folder, `${++count}-${version}.parquet`));
      await save(newSchema, (write) => write(Buffer.from(scripts.schema)), access);
      await save(newLoad, (write) => write(Buffer.from(scripts.load)), access);
      await rename(newSchema, schema);
    } finally {
      await recover(folder);
    }
  }
  const key = resolve(folder);
  const done = (latest.get(key) ?? Promise.resolve())
    .then(write)
    .catch((error) => Promise.reject(explainWrite(folder, error)));
  const ended: Promise<unknown> = done
    .catch(() => undefined)
    .then(() => latest.get(key) === ended && latest.delete(key));
  latest.set(key, ended);
  return done;
}
