// Makes a workload's files once, and keeps them in bench/.data.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

export const DATA_FOLDER = fileURLToPath(new URL(".data", import.meta.url));

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** Each table's path. */
export async function filesOf({ tables, tpchScale }, format) {
  mkdirSync(DATA_FOLDER, { recursive: true });
  if (tpchScale) return tpchFiles(tpchScale);
  const files = {};
  for (const [name, sql] of Object.entries(tables)) {
    const path = join(DATA_FOLDER, `${name}-${createHash("sha256").update(sql).digest("hex").slice(0, 12)}.${format}`);
    if (!existsSync(path)) {
      const { DuckDBInstance } = await import("@duckdb/node-api");
      const instance = await DuckDBInstance.create();
      await (await instance.connect()).run(`COPY (${sql}) TO ${quoted(`${path}.part`)} (FORMAT ${format})`);
      instance.closeSync();
      renameSync(`${path}.part`, path);
    }
    files[name] = path;
  }
  return files;
}

const run = (command, ...args) => execFileSync(command, args, { stdio: ["ignore", "ignore", "inherit"] });

/** The folder of programs of a virtual environment that has this package from PyPI. */
export function pythonWith(name) {
  const environment = join(DATA_FOLDER, "python");
  const [programs, stamp] = [join(environment, "bin"), join(environment, `${name}.installed`)];
  if (!existsSync(stamp)) {
    run("python3", "-m", "venv", environment);
    run(join(programs, "pip"), "install", "--quiet", "--disable-pip-version-check", name);
    writeFileSync(stamp, "");
  }
  return programs;
}

function tpchFiles(scale) {
  const folder = join(DATA_FOLDER, `tpch-${scale}`);
  if (!existsSync(folder)) {
    run(
      join(pythonWith("tpchgen-cli"), "tpchgen-cli"),
      "parquet",
      "-s",
      String(scale),
      "--output-dir",
      `${folder}.part`,
    );
    renameSync(`${folder}.part`, folder);
  }
  return Object.fromEntries(readdirSync(folder).map((file) => [basename(file, ".parquet"), join(folder, file)]));
}
