import { readdirSync, readFileSync } from "node:fs";
import { marked } from "marked";
import type { Plugin } from "vite";

const ROOT = new URL("../", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, ROOT));

/** The anchor that links in Markdown expect of a heading. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/<[^>]*>|&[^;]*;|[^\w -]/g, "")
    .replaceAll(" ", "-");

function pageOf(path: string, pages: readonly string[]): string {
  const linked = (link: string, target: string, anchor = "", text = ""): string => {
    if (target === "" || target.includes(":")) return link;
    const isPage = pages.includes(new URL(target, new URL(path, ROOT)).href.slice(ROOT.href.length));
    // The sources are not served.
    return isPage ? `<a href="${target.replace(/md$/, "html")}${anchor}">${text}</a>` : text;
  };
  const body = (marked.parse(String(read(path))) as string)
    .replace(/<h(\d)>(.*?)<\/h\d>/g, (_, level, text) => `<h${level} id="${anchorOf(text)}">${text}</h${level}>`)
    .replace(/<a href="([^"#]*)(#[^"]*)?">(.*?)<\/a>/gs, linked);
  const top = path.includes("/") ? "../" : "./";
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>The pairql manual</title>
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="${top}icon.svg"><link rel="stylesheet" href="${top}manual.css">
    <nav><a href="${top}README.html">Manual</a> · <a href="${top}../index.html">Playground</a></nav>${body}`;
}

/** Puts README.md and docs/ beside the page, as HTML, so that the manual goes wherever the page is hosted. */
export const manual: Plugin = {
  name: "manual",
  generateBundle() {
    const emit = (name: string, source: string | Uint8Array) =>
      this.emitFile({ type: "asset", fileName: `manual/${name}`, source });
    const files = ["README.md", ...readdirSync(new URL("docs", ROOT)).map((name) => `docs/${name}`)];
    const pages = files.filter((path) => path.endsWith(".md"));
    for (const path of pages) emit(path.replace(/md$/, "html"), pageOf(path, pages));
    for (const path of files.filter((path) => path.endsWith(".png"))) emit(path, read(path));
    emit("manual.css", read("playground/styles/manual.css"));
    emit("icon.svg", read("playground/icon.svg"));
  },
};
