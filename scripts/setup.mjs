// Installs the dependencies if they are missing, and builds dist/ if it is missing or older than a source file.
// package.json runs it as `postprepare`, which follows `npm install` in a clone, and so also an install from git. Of a
// script named `prepare`, npm would warn everyone who installs the tarball.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";

const run = (command) => execSync(command, { stdio: ["ignore", process.stderr, "inherit"] });
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (!existsSync("node_modules/tsup")) run("npm ci --include=dev --no-audit --no-fund");

const folders = JSON.parse(readFileSync("tsconfig.json", "utf8")).include;
const sources = folders.flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
);
const builtAt = changedAt("dist/index.d.ts");
if (["package-lock.json", "tsup.config.ts", ...sources].some((path) => changedAt(path) > builtAt))
  run("npm run --silent build -- --silent");
