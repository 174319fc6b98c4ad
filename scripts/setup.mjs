// Installs the dependencies if they are missing, and builds dist/, which takes about a second without the types.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const run = (command) => execSync(command, { stdio: ["ignore", process.stderr, "inherit"] });
if (!existsSync("node_modules/tsup")) run("npm ci --include=dev --no-audit --no-fund");
run("npx tsup --silent");
