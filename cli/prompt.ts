import { createInterface, type Interface } from "node:readline";
import { foldCase } from "../core/names.ts";
import { version } from "../package.json";
import { type Completions, complete } from "./completion.ts";
import { History, MAX_ENTRIES } from "./history.ts";
import { isTextFormat, TEXT_FORMATS } from "./printer.ts";
import { readScripts, type ScriptFile } from "./scripts.ts";
import { printScript, type Session } from "./session.ts";
import { isComplete } from "./statements.ts";
import { ERASE_LINE, isScreen, type Terminal } from "./terminal.ts";

const FIRST_PROMPT = "pairql> ";
const NEXT_PROMPT = "   ...> ";
const SOURCE = "<prompt>";
/** A line that is no SQL. The commonest need no dot. */
const COMMAND = /^\s*(\.\w+|(?:help|exit|quit)(?=\s*;?\s*$))\s*(.*?)[\s;]*$/i;

const HELP = `End a statement with a semicolon. Tab completes tables, columns, functions, keywords and paths.
Ctrl-C cancels a query, or drops what is typed.

  SELECT * FROM 'orders.csv' LIMIT 5;    read a file
  COPY (SELECT …) TO 'out.parquet';      write a file

  .tables         list the tables and views
  .schema [NAME]  list their columns, or those of one
  .read FILE      run a file of SQL
  .timer on|off   print each statement's time
  .format NAME    print results as ${TEXT_FORMATS.join(", ")}
  .help           print this
  .quit           leave, as Ctrl-D does
`;

/** A table's name as `db.tables()` gives it. */
const TABLE_NAME = "CASE table_schema WHEN 'main' THEN '' ELSE table_schema || '.' END || table_name";
const TABLES = `SELECT ${TABLE_NAME} AS name FROM information_schema.tables ORDER BY name`;

function columnsQuery(table?: string): string {
  const filter = table === undefined ? "" : `WHERE ${TABLE_NAME} = '${table.replaceAll("'", "''")}'`;
  return `SELECT ${TABLE_NAME} AS "table", column_name AS "column", data_type AS "type"
    FROM information_schema.columns ${filter} ORDER BY 1, ordinal_position`;
}

const unquoted = (argument: string): string => argument.replace(/^(['"])(.*)\1$/, "$2");

/** Reads statements from a person and runs them, until the input ends. */
export function runPrompt(session: Session, terminal: Terminal): Promise<void> {
  return new Prompt(session, terminal).run();
}

class Prompt {
  private session: Session;
  private readonly terminal: Terminal;
  private readonly history: History;
  /** What the arrow keys go through. readline changes this array too. */
  private readonly recalled: string[] = [];
  private readonly editor: Interface;
  /** The lines of the statement so far. */
  private lines: string[] = [];
  /** Lines that were pasted or typed while a statement ran. */
  private readonly waiting: string[] = [];
  private running: AbortController | undefined;
  private isClosed = false;
  private wake = () => {};

  constructor(session: Session, terminal: Terminal) {
    this.session = session;
    this.terminal = terminal;
    this.history = new History(terminal, session.reporter);
    this.editor = createInterface({
      input: terminal.stdin,
      output: terminal.stderr,
      terminal: isScreen(terminal.stderr, terminal),
      history: this.recalled,
      historySize: MAX_ENTRIES,
      completer: (line: string, done: (error: null, completions: Completions) => void) => {
        const before = [...this.lines, line].join("\n");
        complete(session.db, before, this.editor.line.slice(line.length)).then((found) => done(null, found));
      },
    });
    this.recallHistory();
    this.listen();
  }

  async run(): Promise<void> {
    this.session.reporter.note(`pairql ${version}. End statements with ; and type .help for help.`);
    try {
      for (let line = await this.nextLine(); line !== undefined; line = await this.nextLine()) {
        const command = this.lines.length === 0 ? COMMAND.exec(line) : null;
        if (!command) await this.takeSql(line);
        else if (/quit|exit/i.test(command[1])) return;
        else await this.obey(command[1].replace(".", "").toLowerCase(), unquoted(command[2]));
      }
      this.terminal.stderr.write("\n");
      if (this.lines.length > 0) this.session.reporter.warning(SOURCE, "The last statement had no ; and was not run");
    } finally {
      this.editor.close();
    }
  }

  private listen(): void {
    const { editor } = this;
    // readline would remember each line, where whole statements are wanted.
    editor.on("history", () => this.recallHistory());
    editor.on("line", (line) => {
      this.waiting.push(line);
      this.wake();
    });
    editor.on("close", () => {
      this.isClosed = true;
      this.wake();
    });
    editor.on("SIGINT", () => this.interrupt());
    // After Ctrl-Z and `fg`, readline leaves the input paused.
    editor.on("SIGCONT", () => editor.prompt(true));
  }

  private recallHistory(): void {
    this.recalled.splice(0, Infinity, ...this.history.entries);
  }

  private async nextLine(): Promise<string | undefined> {
    if (this.waiting.length === 0 && !this.isClosed) {
      this.editor.setPrompt(this.lines.length === 0 ? FIRST_PROMPT : NEXT_PROMPT);
      this.editor.prompt(true);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.waiting.shift();
  }

  private async takeSql(line: string): Promise<void> {
    this.lines.push(line);
    const sql = this.lines.join("\n");
    if (!isComplete(sql)) return;
    this.lines = [];
    this.history.add(sql);
    this.recallHistory();
    await this.runScript({ name: SOURCE, sql });
  }

  private async runScript(script: ScriptFile | Promise<ScriptFile>): Promise<void> {
    // The start of a next line may have been pasted. The prompt shows it again.
    if (this.editor.line) this.terminal.stderr.write(ERASE_LINE);
    this.running = new AbortController();
    const { signal } = this.running;
    let source = SOURCE;
    try {
      const read = await script;
      source = read.name;
      await printScript(this.session, read, signal);
    } catch (error) {
      // What was pasted after a statement may depend on it.
      const dropped = this.waiting.splice(0).some((waiting) => waiting.trim() !== "");
      if (signal.aborted) this.session.reporter.note("Cancelled");
      else this.session.reporter.error(source, error);
      if (dropped) this.session.reporter.note("The lines after it were not run");
    } finally {
      this.running = undefined;
    }
  }

  private async obey(command: string, argument: string): Promise<void> {
    const { db, flags, printer, reporter } = this.session;
    const refuse = (message: string) => reporter.error(SOURCE, message);
    switch (command) {
      case "help":
        this.terminal.stderr.write(HELP);
        return;
      case "tables":
        return argument
          ? refuse("Write .tables alone, or .schema NAME")
          : this.runScript({ name: SOURCE, sql: TABLES });
      case "schema": {
        const table = db.tables().find((name) => foldCase(name) === foldCase(argument));
        if (argument && table === undefined) return refuse(`There is no table "${argument}". Try .tables`);
        return this.runScript({ name: SOURCE, sql: columnsQuery(table) });
      }
      case "read": {
        // Standard input is the prompt's own.
        if (argument === "" || argument === "-") return refuse("Write .read FILE");
        const scripts = readScripts({ ...flags, files: [argument], command: [] }, this.terminal, reporter);
        return this.runScript(scripts.then(([script]) => script));
      }
      case "timer":
        if (!/^(on|off)$/i.test(argument)) return refuse("Write .timer on or .timer off");
        this.session = { ...this.session, flags: { ...flags, timer: foldCase(argument) === "on" } };
        return;
      case "format":
        if (!isTextFormat(argument)) return refuse(`The formats are ${TEXT_FORMATS.join(", ")}`);
        printer.format = argument;
        return;
      default:
        return refuse(`There is no command .${command}. Try .help`);
    }
  }

  private interrupt(): void {
    const { editor } = this;
    if (this.running) {
      this.running.abort();
      return;
    }
    const wasEmpty = editor.line === "" && this.lines.length === 0;
    editor.write(null, { ctrl: true, name: "e" });
    this.terminal.stderr.write(wasEmpty ? "^C (Ctrl-D or .quit leaves)" : "^C");
    // Ending the line, and then dropping it, leaves it on the screen as a shell does.
    editor.write(null, { name: "enter" });
    this.lines = [];
    this.waiting.splice(0, Infinity, "");
  }
}
