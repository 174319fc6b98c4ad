import { createContext, PairqlError, type Result } from "pairql";
import { Tables } from "./catalog.ts";
import { identifier } from "./dialect.ts";
import { byId, notice, placeholder } from "./dom.ts";
import { offerDownloads } from "./download.ts";
import { Editor } from "./editor.ts";
import { counted, duration, messageOf } from "./format.ts";
import { drawGrid } from "./grid/grid.ts";
import { lineageView } from "./lineage/view.ts";
import { leaveLink, linkedSql, share } from "./link.ts";
import { Runner } from "./runner.ts";
import { EXAMPLES, SAMPLE_FILES } from "./samples.ts";
import { acceptFiles, showExamples, showTables } from "./sidebar.ts";
import { recall, remember } from "./storage.ts";
import { Tabs } from "./tabs.ts";
import { setUpTheme } from "./theme.ts";

const threads = crossOriginIsolated ? navigator.hardwareConcurrency : 1;
const db = createContext({ threads });
const tables = new Tables(db);
const editor = new Editor(byId("editor"), {
  onEdit() {
    // A link's text takes the place of the user's own only once they change it.
    if (editor.text === linkedSql()?.replace(/\r\n?/g, "\n")) return;
    leaveLink();
    remember("sql", editor.text);
  },
  onSelect() {
    byId("run-label").textContent = editor.selection === undefined ? "Run" : "Run selection";
  },
});
const runner = new Runner();
const tabs = new Tabs({
  table: drawGrid,
  chart: async (...args) => (await import("./chart/view.ts")).drawChart(...args),
  lineage: lineageView(db, runner),
});

let latestRun = 0;

async function run(): Promise<void> {
  const { text, selection: sql = text } = editor;
  const thisRun = ++latestRun;
  showError(undefined);
  try {
    const { result, milliseconds } = await runner.run("Running", async (options) => {
      await samplesLoaded;
      const start = performance.now();
      return { result: await db.query(sql, [], options), milliseconds: performance.now() - start };
    });
    if (thisRun === latestRun) showResult(sql, result, milliseconds);
  } catch (error) {
    if (thisRun === latestRun) showFailure(text, error);
  }
  // Also after a failure: a script's earlier statements may have made or dropped tables.
  tables.noteRun(sql);
  await refreshTables();
}

function runText(sql: string): void {
  editor.text = sql;
  void run();
}

function preview(table: string): void {
  tabs.select("table");
  runText(`SELECT * FROM ${identifier(table)} LIMIT 1000`);
}

function showResult(sql: string, result: Result, milliseconds: number): void {
  runner.report(`${result.kind === "rows" ? counted(result.numRows, "row") : "Done"} in ${duration(milliseconds)}`);
  byId("output").classList.remove("stale");
  byId("warnings").replaceChildren(...result.warnings.map((warning) => notice("warning", warning)));
  offerDownloads(result.kind === "rows" ? result : undefined, showError);
  if (result.kind === "explain") tabs.select("lineage");
  tabs.show({ sql, result });
}

function showFailure(text: string, error: unknown): void {
  const failure = error instanceof PairqlError ? error : undefined;
  byId("output").classList.add("stale");
  offerDownloads(undefined, showError);
  if (failure?.code === "CANCELLED") {
    runner.report("Cancelled");
    return;
  }
  runner.report("Failed");
  showError(messageOf(error));
  if (failure?.position && editor.text === text) editor.markError(failure.position.offset, failure.reason);
}

function showError(message: string | undefined): void {
  editor.clearError();
  byId("error").textContent = message ?? "";
  byId("error").hidden = message === undefined;
}

async function refreshTables(opening?: string): Promise<void> {
  const listed = await tables.list();
  showTables(listed, preview, opening);
  editor.completeFrom(listed);
}

async function addFiles(files: readonly File[]): Promise<void> {
  await samplesLoaded;
  byId("file-notices").replaceChildren();
  let added: string | undefined;
  for (const file of files) added = (await opening(file.name, () => tables.addFile(file))) ?? added;
  await refreshTables(added);
  if (added !== undefined) preview(added);
}

async function loadSamples(): Promise<void> {
  const loads = Object.entries(SAMPLE_FILES).map(([name, address]) =>
    opening(name, () => db.registerFile(name, new URL(address, location.href))),
  );
  await Promise.all(loads);
  await refreshTables("flights");
}

/** Says in the sidebar that a file is being opened, and then why that failed, if it did. */
async function opening<T>(name: string, open: () => Promise<T>): Promise<T | undefined> {
  const pending = byId("file-notices").appendChild(placeholder(`Opening ${name}…`));
  try {
    return await open();
  } catch (error) {
    pending.after(notice("error", `Could not open ${name}. ${messageOf(error)}`));
    return undefined;
  } finally {
    pending.remove();
  }
}

/** Shows text that the user has not asked to run: someone else's, or their own, which may have hung the page. */
function offer(sql: string, remark: string): void {
  editor.text = sql;
  runner.report(remark);
  byId("output").classList.add("stale");
  if (latestRun === 0) byId("table").replaceChildren(placeholder("Press Run to see the result."));
}

function openLink(): void {
  const sql = linkedSql();
  if (sql !== undefined) offer(sql, "From a link. Nothing has run.");
}

function start(): void {
  const own = recall("sql") || EXAMPLES[0].sql;
  if (linkedSql() !== undefined) openLink();
  else if (EXAMPLES.some(({ sql }) => sql === own)) runText(own);
  else offer(own, "Your SQL from last time");
}

setUpTheme();
byId("threads").textContent = crossOriginIsolated ? counted(threads, "thread") : "1 thread: not cross-origin isolated";
byId("run").addEventListener("click", run);
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void run();
});
byId("share").addEventListener("click", async () => runner.report(await share(editor.text)));
addEventListener("hashchange", openLink);
showExamples(runText);
acceptFiles(addFiles);
const samplesLoaded = loadSamples();
start();
