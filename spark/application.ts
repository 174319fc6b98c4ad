/** One Spark application, as its context sees it: requests go to the driver over a private Unix socket. */

import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize } from "node:v8";
import { PairqlError } from "../core/errors.ts";
import { jobFailure, markedError } from "./failures.ts";
import { type DriverMessage, framed, messageText, readMessages } from "./messages.ts";
import type { DriverReply, DriverRequest, Report } from "./requests.ts";
import type { SparkSettings } from "./settings.ts";
import { cannotStart, checkMaster, findSparkSubmit, Submission } from "./submit.ts";

const START_TIMEOUT = "spark.pairql.startTimeout";
const DEFAULT_START_SECONDS = 120;
const MAX_TIMER_MS = 2 ** 31 - 1;
const APPLICATION_ENDED = /SparkContext (was|has been) shut ?down|stopped SparkContext|Master removed our application/;
const STOP_MS = 15_000;
/** The shortest limit on a socket's path among the systems that have them, less what is added to the folder. */
const MAX_TEMP_PATH = 75;

interface DriverAnswer {
  /** That of the dataset or the broadcast that was made. */
  readonly id: number;
  readonly blocks: DriverMessage;
  /** For each block, the partition that it is from. */
  readonly origins: readonly number[];
}

type ReportListener = (partition: number, report: Report) => void;

interface Waiting {
  resolve(answer: DriverAnswer): void;
  reject(text: string): void;
}

/** Settles as `work` does, or fails as soon as the signal is raised. Meanwhile it keeps the process alive. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const alive = setInterval(() => {}, MAX_TIMER_MS);
    const abort = () => end(() => reject(signal.reason));
    function end(settle: () => void): void {
      clearInterval(alive);
      signal.removeEventListener("abort", abort);
      settle();
    }
    signal.addEventListener("abort", abort);
    if (signal.aborted) abort();
    work.then(
      (value) => end(() => resolve(value)),
      (error) => end(() => reject(error)),
    );
  });
}

export class Application {
  /** Settles once an executor has shown that it can run tasks. */
  readonly ready: Promise<void>;
  /** The ids of the datasets that outlive a job, by those of their retentions. */
  readonly caches = new Map<number, number>();
  /** By the id of the dataset whose tasks they hear of. */
  readonly listeners = new Map<number, ReportListener>();
  private readonly waiting = new Map<number, Waiting>();
  /** Raised, with the reason, when it can serve no more requests. */
  private readonly life = new AbortController();
  private submission: Submission | undefined;
  private socket: Socket | undefined;
  private isStarting = true;
  private requestCount = 0;

  constructor(settings: SparkSettings) {
    this.ready = this.start(settings);
    // Whoever waited may have been cancelled.
    this.ready.catch(() => {});
  }

  get hasEnded(): boolean {
    return this.life.signal.aborted;
  }

  /** Unless it fails, what it makes lasts until `release`. */
  async request(request: DriverRequest, parts: DriverMessage, signal: AbortSignal): Promise<DriverAnswer> {
    signal.throwIfAborted();
    const id = this.requestCount++;
    try {
      const answered = await unlessAborted(this.ask(id, request, parts), signal);
      if (request.kind === "collect") this.release([id]);
      return answered;
    } catch (error) {
      this.send({ kind: "cancel", id });
      throw error;
    } finally {
      this.waiting.delete(id);
    }
  }

  release(ids: readonly number[]): void {
    for (const id of ids) this.listeners.delete(id);
    if (ids.length > 0) this.send({ kind: "release", ids });
  }

  /** The driver stops Spark when the socket closes, as it also does if this process ends without a word. */
  async stop(): Promise<void> {
    this.end(new PairqlError("CANCELLED", "The context was closed"));
    if (this.submission) await unlessAborted(this.submission.ended, AbortSignal.timeout(2 * STOP_MS)).catch(() => {});
  }

  private async start(settings: SparkSettings): Promise<void> {
    const seconds = Number(settings.conf[START_TIMEOUT] ?? DEFAULT_START_SECONDS);
    const timer = setTimeout(() => this.end(this.tooSlow(settings, seconds)), Math.min(1000 * seconds, MAX_TIMER_MS));
    timer.unref();
    try {
      if (!(seconds > 0)) throw new PairqlError("TYPE", `The setting ${START_TIMEOUT} must be a number of seconds`);
      const program = findSparkSubmit();
      await checkMaster(settings.master);
      await this.connect(program, settings);
      await this.ask(this.requestCount++, { kind: "start" }, []);
      this.isStarting = false;
    } catch (error) {
      this.end(error instanceof PairqlError ? error : cannotStart((error as Error).message, error));
      throw this.life.signal.reason;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Only this user can enter the socket's folder, and it is gone once the driver has connected. */
  private async connect(program: string, settings: SparkSettings): Promise<void> {
    const { signal } = this.life;
    signal.throwIfAborted();
    const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) > MAX_TEMP_PATH ? "/tmp" : tmpdir(), "pairql-"));
    const removeFolder = () => rmSync(folder, { recursive: true, force: true });
    const path = join(folder, "driver");
    const server = createServer().listen(path).unref();
    process.on("exit", removeFolder);
    try {
      this.submission = new Submission(program, settings, path);
      this.submission.ended.then(() => this.end(this.lost()));
      const [socket]: Socket[] = await once(server, "connection", { signal });
      this.socket = socket.unref();
      // The end of spark-submit follows a broken connection, and says why.
      this.receive(socket).catch(() => socket.destroy());
    } finally {
      server.close();
      process.off("exit", removeFolder);
      removeFolder();
    }
  }

  private async receive(socket: Socket): Promise<void> {
    for await (const [header, ...blocks] of readMessages(socket)) {
      const reply: DriverReply = JSON.parse(messageText(header));
      const { id } = reply;
      if (reply.kind === "report") this.listeners.get(id)?.(reply.partition, deserialize(blocks[0]));
      else if (reply.kind === "failed") this.waiting.get(id)?.reject(reply.text);
      else this.waiting.get(id)?.resolve({ id, blocks, origins: reply.origins });
    }
  }

  private ask(id: number, request: DriverRequest, parts: DriverMessage): Promise<DriverAnswer> {
    return new Promise((resolve, reject) => {
      this.life.signal.throwIfAborted();
      this.waiting.set(id, { resolve, reject: (text) => reject(this.failure(text)) });
      this.send({ ...request, id }, parts);
    });
  }

  private send(header: object, parts: DriverMessage = []): void {
    if (!this.socket?.writable) return;
    for (const piece of framed([Buffer.from(JSON.stringify(header)), ...parts])) this.socket.write(piece);
  }

  private end(reason: PairqlError): void {
    if (this.hasEnded) return;
    this.life.abort(reason);
    for (const waiting of this.waiting.values()) waiting.reject("");
    if (this.socket) this.socket.end();
    else this.submission?.kill();
    setTimeout(() => this.submission?.kill(), STOP_MS).unref();
  }

  private failure(text: string): unknown {
    // A copy, since each statement places its error in its own text.
    const { code, reason, cause } = this.life.signal.reason ?? {};
    if (this.hasEnded) return new PairqlError(code, reason, { cause });
    if (this.isStarting) return markedError(text) ?? this.lost(text);
    if (!APPLICATION_ENDED.test(text)) return jobFailure(text);
    this.end(this.lost(text));
    return this.failure(text);
  }

  private lost(text = ""): PairqlError {
    const reason = this.submission?.diagnose(text) ?? text;
    const cause = new Error(`${text}\n${this.submission?.output}`);
    if (this.isStarting) return cannotStart(reason, cause);
    return new PairqlError("IO", `The Spark application has ended: ${reason}`, { cause });
  }

  private tooSlow({ master }: SparkSettings, seconds: number): PairqlError {
    return cannotStart(
      `${master} gave no executor within ${seconds} s. Check that it has a worker with free cores and memory ` +
        `that can reach this machine, or raise the setting ${START_TIMEOUT}`,
      new Error(this.submission?.output),
    );
  }
}
