import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { chromium } from "playwright-core";
import { preview } from "vite";
import { afterAll, afterEach, beforeAll, expect, inject } from "vitest";
import { ISOLATION_HEADERS, SECURITY_HEADERS } from "../../playground/headers.ts";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];
const NO_BACKGROUND_CONNECTIONS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export const MODES = [
  { mode: "cross-origin isolated", isolated: true },
  { mode: "not isolated", isolated: false },
];

function findChromium() {
  const { PAIRQL_CHROMIUM, PATH = "" } = process.env;
  const onPath = COMMANDS.flatMap((command) => PATH.split(delimiter).map((folder) => join(folder, command)));
  const found = PAIRQL_CHROMIUM || onPath.find((path) => existsSync(path));
  if (!found) throw new Error("Chromium is not on PATH. Install it, or set PAIRQL_CHROMIUM to its path.");
  return found;
}

export const launchChromium = () =>
  chromium.launch({ executablePath: findChromium(), args: NO_BACKGROUND_CONNECTIONS });

/** The browser reports violations of the policy to the server, those in workers too. */
function serve(folder, isolated, onViolation) {
  const policy = `${SECURITY_HEADERS["Content-Security-Policy"]}; report-uri /violations`;
  const headers = { ...SECURITY_HEADERS, ...(isolated && ISOLATION_HEADERS), "Content-Security-Policy": policy };
  const reports = {
    name: "violations",
    configurePreviewServer({ middlewares }) {
      middlewares.use("/violations", async (request, response) => {
        onViolation(await text(request));
        response.end();
      });
    },
  };
  return preview({
    configFile: false,
    appType: "mpa",
    plugins: [reports],
    build: { outDir: folder },
    preview: { host: "127.0.0.1", port: 0, headers },
  });
}

/**
 * Serves a built site on loopback, and starts Chromium, for the tests of a `describe`. Each test then fails on a
 * violation of the policy, an uncaught error, or an error in the console.
 */
export function useSite(name, isolated) {
  const folder = join(inject("sites"), name);
  const faults = [];
  let server;
  let browser;

  beforeAll(async () => {
    server = await serve(folder, isolated, (report) => faults.push(report));
    browser = await launchChromium();
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    await server?.close();
  });

  async function open() {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    await page.goto(server.resolvedUrls.local[0]);
    return page;
  }
  return { folder, faults, open };
}
