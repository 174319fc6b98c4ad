import { type OutputStream, widthOf } from "./terminal.ts";
import { clip, counted } from "./text.ts";

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 500;
const BAR_WIDTH = 30;
const ERASE_LINE = "\r\x1b[K";

/** One line on a terminal that is redrawn as a statement goes on. */
export class ProgressBar {
  private readonly stream: OutputStream;
  private startedAt: number | undefined;
  private isDrawn = false;

  constructor(stream: OutputStream) {
    this.stream = stream;
  }

  start(): void {
    this.startedAt = performance.now();
  }

  update({ fraction, rowsRead }: { fraction: number; rowsRead: number }): void {
    const elapsed = this.startedAt === undefined ? 0 : performance.now() - this.startedAt;
    if (elapsed < QUIET_MS) return;
    const bar = "█".repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    const percent = `${Math.floor(100 * fraction)}%`.padStart(4);
    const line = `${percent} ${bar} ${(elapsed / 1000).toFixed(1)} s, ${counted(rowsRead, "row")} read`;
    // A line that wrapped could not be erased.
    this.stream.write(ERASE_LINE + clip(line, widthOf(this.stream) - 1));
    this.isDrawn = true;
  }

  /** Makes way for other text. The next update draws the bar again. */
  erase(): void {
    if (this.isDrawn) this.stream.write(ERASE_LINE);
    this.isDrawn = false;
  }

  stop(): void {
    this.erase();
    this.startedAt = undefined;
  }
}
