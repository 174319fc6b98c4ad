/** Writes the licences of the packages that the builds take code from. */
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import type { Plugin } from "esbuild";

const PACKAGE_FOLDER = /^.*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/;

/** Shared by the builds, so that the last to end writes them all. */
const folders = new Set<string>();

function noticeOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim());
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}

export const notices: Plugin = {
  name: "notices",
  setup(build) {
    build.onLoad({ filter: /node_modules/ }, ({ path }) => void folders.add(PACKAGE_FOLDER.exec(path)?.[0] as string));
    build.onEnd(() => {
      const parts = ["pairql's builds hold code from these packages.", ...[...folders].sort().map(noticeOf)];
      mkdirSync("dist", { recursive: true });
      writeFileSync("dist/THIRD-PARTY-NOTICES.txt", `${parts.join(`\n\n${"=".repeat(80)}\n`)}\n`);
    });
  },
};
