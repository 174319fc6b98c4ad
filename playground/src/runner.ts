import type { Progress, QueryOptions } from "pairql";
import { byId } from "./dom.ts";
import { counted } from "./format.ts";

/** Runs one piece of work at a time, with a progress bar and a way to cancel. */
export class Runner {
  readonly #progress = byId<HTMLProgressElement>("progress");
  readonly #cancelButton = byId("cancel");
  readonly #status = byId("status");
  #running?: AbortController;
  #outcome = "";

  constructor() {
    this.#cancelButton.addEventListener("click", () => this.#running?.abort());
    addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !event.defaultPrevented) this.#running?.abort();
    });
  }

  get isBusy(): boolean {
    return this.#running !== undefined;
  }

  /** Cancels the work before, and starts this. */
  async run<T>(label: string, work: (options: QueryOptions) => Promise<T>): Promise<T> {
    this.#running?.abort();
    const running = new AbortController();
    const onProgress = ({ fraction, rowsRead }: Progress): void => {
      if (running.signal.aborted) return;
      this.#progress.value = fraction;
      this.#status.textContent = `${label}: ${counted(rowsRead, "row")} read`;
    };
    this.#setRunning(running, `${label}…`);
    try {
      return await work({ signal: running.signal, onProgress });
    } finally {
      if (this.#running === running) this.#setRunning(undefined, this.#outcome);
    }
  }

  /** Sets what the status line says while nothing runs. */
  report(outcome: string): void {
    this.#outcome = outcome;
    if (!this.isBusy) this.#status.textContent = outcome;
  }

  #setRunning(running: AbortController | undefined, status: string): void {
    this.#running = running;
    this.#status.textContent = status;
    this.#status.ariaBusy = String(this.isBusy);
    this.#progress.removeAttribute("value");
    this.#progress.hidden = !running;
    this.#cancelButton.hidden = !running;
  }
}
