import type { Progress } from "../api/index.ts";
import { ERASE_LINE, type OutputStream, terminalWidth } from "./terminal.ts";
import { clip, counted } from "./text.ts";

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 500;
const REDRAW_MS = 100;
const BAR_WIDTH = 30;
const NOT_BEGUN: Progress = { fraction: 0, rowsRead: 0, rowsTotal: 0 };

/** One line on a terminal. A timer redraws it, since a join may work for long without reading a row. */
export class ProgressBar {
  private readonly stream: OutputStream;
  private latest = NOT_BEGUN;
  private timer: NodeJS.Timeout | undefined;
  private isDrawn = false;

  constructor(stream: OutputStream) {
    this.stream = stream;
  }

  /** Starts afresh, for a new statement. */
  start(): void {
    this.stop();
    const startedAt = performance.now();
    this.latest = NOT_BEGUN;
    this.timer = setInterval(() => this.draw(performance.now() - startedAt), REDRAW_MS).unref();
  }

  update(progress: Progress): void {
    this.latest = progress;
  }

  /** Makes way for other text, until the next redraw. */
  erase(): void {
    if (this.isDrawn) this.stream.write(ERASE_LINE);
    this.isDrawn = false;
  }

  stop(): void {
    clearInterval(this.timer);
    this.erase();
  }

  private draw(elapsed: number): void {
    if (elapsed < QUIET_MS) return;
    const { fraction, rowsRead } = this.latest;
    const bar = "█".repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    const percent = `${Math.floor(100 * fraction)}%`.padStart(4);
    const read = rowsRead > 0 ? `, ${counted(rowsRead, "row")} read` : "";
    // A line that wrapped could not be erased.
    const line = clip(`${percent} ${bar} ${(elapsed / 1000).toFixed(1)} s${read}`, terminalWidth(this.stream) - 1);
    this.stream.write(ERASE_LINE + line);
    this.isDrawn = true;
  }
}
