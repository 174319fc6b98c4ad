/** Starts the driver through spark-submit, and says what to do where that fails. */

import { type ChildProcess, spawn } from "node:child_process";
import { accessSync, constants } from "node:fs";
import { connect, type Socket } from "node:net";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { PairqlError } from "../core/errors.ts";
import type { SparkSettings } from "./settings.ts";

const MASTER_ANSWERS_MS = 10_000;
const KEPT_LOG_LENGTH = 20_000;
const DEFAULT_CONF = { "spark.app.name": "pairql", "spark.ui.showConsoleProgress": "false" };
const INSTALL_JAVA = "Install the Java that your Spark needs (17 or later for Spark 4), or set JAVA_HOME";

/** What spark-submit prints, and what it means. */
const KNOWN_FAULTS: readonly (readonly [RegExp, string])[] = [
  [/JAVA_HOME is not set|java: (No such file|(command )?not found)/, `Java was not found. ${INSTALL_JAVA}`],
  [/UnsupportedClassVersionError/, `Java is too old. ${INSTALL_JAVA}`],
  [
    /Cannot run program|python[\d.]*: (No such file|(command )?not found)/,
    "Python was not found. Install Python 3.10 or later, or name it in PYSPARK_PYTHON",
  ],
  [
    /Could not find valid SPARK_HOME/,
    "spark-submit does not find the rest of Spark. Activate the environment that pyspark is installed in, or set SPARK_HOME",
  ],
  [/All masters are unresponsive/, "the master does not answer. Check its address, and that it runs the same Spark"],
];

export const cannotStart = (reason: string, cause?: unknown): PairqlError =>
  new PairqlError("IO", `Cannot start Spark: ${reason}`, cause === undefined ? {} : { cause });

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findSparkSubmit(): string {
  if (process.platform === "win32") throw new PairqlError("UNSUPPORTED", "Spark is not supported on Windows. Use WSL");
  const { SPARK_HOME, PATH = "" } = process.env;
  const folders = SPARK_HOME ? [join(SPARK_HOME, "bin")] : PATH.split(delimiter).filter(Boolean);
  const found = folders.map((folder) => join(folder, "spark-submit")).find(isProgram);
  if (found) return found;
  throw cannotStart(
    SPARK_HOME
      ? `SPARK_HOME is "${SPARK_HOME}", which has no bin/spark-submit. Correct it or unset it`
      : 'spark-submit is not on the PATH. Run "pip install pyspark", or set SPARK_HOME',
  );
}

function answers(address: string): Promise<boolean> {
  const { hostname, port } = new URL(`spark://${address}`);
  return new Promise((resolve) => {
    const socket = connect({ host: hostname.replace(/^\[|\]$/g, ""), port: Number(port), timeout: MASTER_ANSWERS_MS });
    const end = (hasAnswered: boolean) => () => {
      socket.destroy();
      resolve(hasAnswered);
    };
    socket.unref().on("connect", end(true)).on("error", end(false)).on("timeout", end(false));
  });
}

/** Spark itself tries a standalone master for a minute before it gives up. */
export async function checkMaster(master: string): Promise<void> {
  if (!master.startsWith("spark://")) return;
  const addresses = master.slice("spark://".length).split(",");
  if (!addresses.every((address) => /^[^/]+:\d+$/.test(address) && URL.canParse(`spark://${address}`)))
    throw cannotStart(`"${master}" is no master's address. Write it as spark://HOST:PORT`);
  if (!(await Promise.all(addresses.map(answers))).includes(true))
    throw cannotStart(`the master ${master} does not answer. Check its address, and that it is running`);
}

/** A running spark-submit. It does not keep this process alive. */
export class Submission {
  readonly ended: Promise<void>;
  private readonly process: ChildProcess;
  private log = "";

  constructor(program: string, { master, conf }: SparkSettings, socketPath: string) {
    const shipped = (name: string) => fileURLToPath(new URL(`./spark/${name}`, import.meta.url));
    const settings = Object.entries({ ...DEFAULT_CONF, ...conf }).flatMap((entry) => ["--conf", entry.join("=")]);
    const args = ["--master", master, "--deploy-mode", "client", ...settings, shipped("pairql_driver.py"), socketPath];
    // In a group of its own, so that Ctrl-C at the prompt stops a query and not the application.
    this.process = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], detached: true });
    this.process.unref();
    for (const stream of [this.process.stdout, this.process.stderr] as Socket[])
      stream.unref().on("data", (text) => this.note(String(text)));
    this.ended = new Promise((resolve) => {
      this.process.on("error", (error) => resolve(this.note(error.message))).on("close", () => resolve());
    });
  }

  /** Why it failed, as far as its output or this error's text tells. */
  diagnose(text = ""): string {
    const all = `${text}\n${this.log}`;
    const known = KNOWN_FAULTS.find(([pattern]) => pattern.test(all));
    const telling = /^(?!\s).*(Exception|Error|ERROR)\b.*[^.\n]$/m.exec(all)?.[0];
    return known?.[1] ?? telling ?? (all.trim().split("\n").at(-1) || "spark-submit ended without a message");
  }

  /** The end of what Spark has printed. */
  get output(): string {
    return this.log;
  }

  kill(): void {
    const { pid, exitCode, signalCode } = this.process;
    if (pid !== undefined && exitCode === null && signalCode === null) process.kill(-pid, "SIGKILL");
  }

  private note(text: string): void {
    this.log = (this.log + text).slice(-KEPT_LOG_LENGTH);
  }
}
