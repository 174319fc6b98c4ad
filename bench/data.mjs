// Makes a workload's files once, and keeps them in bench/.data.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";

const FOLDER = fileURLToPath(new URL(".data", import.meta.url));

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** Each table's path. */
export async function filesOf({ tables, tpchScale }, format) {
  mkdirSync(FOLDER, { recursive: true });
  if (tpchScale) return tpchFiles(tpchScale);
  const files = {};
  for (const [name, sql] of Object.entries(tables)) {
    const path = join(FOLDER, `${name}-${createHash("sha256").update(sql).digest("hex").slice(0, 12)}.${format}`);
    if (!existsSync(path)) {
      const instance = await DuckDBInstance.create();
      await (await instance.connect()).run(`COPY (${sql}) TO ${quoted(`${path}.part`)} (FORMAT ${format})`);
      instance.closeSync();
      renameSync(`${path}.part`, path);
    }
    files[name] = path;
  }
  return files;
}

function tpchFiles(scale) {
  const [folder, python] = [join(FOLDER, `tpch-${scale}`), join(FOLDER, "python")];
  const run = (command, ...args) => execFileSync(command, args, { stdio: ["ignore", "ignore", "inherit"] });
  if (!existsSync(folder)) {
    run("python3", "-m", "venv", python);
    run(join(python, "bin/pip"), "install", "--quiet", "--disable-pip-version-check", "tpchgen-cli");
    run(join(python, "bin/tpchgen-cli"), "parquet", "-s", String(scale), "--output-dir", `${folder}.part`);
    renameSync(`${folder}.part`, folder);
  }
  return Object.fromEntries(readdirSync(folder).map((file) => [basename(file, ".parquet"), join(folder, file)]));
}
