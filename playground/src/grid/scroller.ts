/** Browsers cap an element's height, Firefox at about 17 million pixels, and lose precision before that. */
const MAX_SCROLL_RANGE = 4_000_000;
export const ROW_HEIGHT = 28;

/**
 * Scrolls through any number of rows, under a header of one row. Up to the cap, a pixel of the scroll bar's range is a
 * pixel of rows. Past it the bar is scaled, while the wheel and the keys still move by exact distances.
 */
export class RowScroller {
  readonly #viewport: HTMLElement;
  readonly #track: HTMLElement;
  readonly #numRows: number;
  readonly #onMove: (start: number, end: number) => void;
  /** How far down the rows are, in pixels of their full height. */
  #offset = 0;
  /** The scroll position that `#offset` agrees with. */
  #scrollTop = 0;

  constructor(
    parts: { viewport: HTMLElement; track: HTMLElement },
    numRows: number,
    onMove: (start: number, end: number) => void,
    signal: AbortSignal,
  ) {
    this.#viewport = parts.viewport;
    this.#track = parts.track;
    this.#numRows = numRows;
    this.#onMove = onMove;
    parts.viewport.addEventListener("scroll", () => this.#followScrollBar());
    parts.viewport.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    parts.viewport.addEventListener("keydown", (event) => this.#onKey(event));
    const resizes = new ResizeObserver(() => this.#resize());
    resizes.observe(parts.viewport);
    signal.addEventListener("abort", () => resizes.disconnect());
  }

  toTop(): void {
    this.#moveTo(0);
  }

  /** How many rows fit whole. */
  get #pageRows(): number {
    return Math.max(1, Math.floor(this.#viewport.clientHeight / ROW_HEIGHT) - 1);
  }

  get #maxOffset(): number {
    return Math.max(0, this.#numRows - this.#pageRows) * ROW_HEIGHT;
  }

  /** Pixels of rows for each pixel of scrolling. */
  get #scale(): number {
    return Math.max(1, this.#maxOffset / MAX_SCROLL_RANGE);
  }

  #resize(): void {
    const { clientHeight } = this.#viewport;
    if (clientHeight === 0) return;
    this.#track.style.height = `${clientHeight + this.#maxOffset / this.#scale}px`;
    this.#viewport.style.setProperty("--view-height", `${clientHeight}px`);
    this.#moveTo(this.#offset);
  }

  #followScrollBar(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#viewport;
    if (clientHeight === 0) return;
    if (scrollTop !== this.#scrollTop) {
      // On a zoomed page the bar may stop a fraction of a pixel short.
      const isAtEnd = scrollHeight - clientHeight - scrollTop <= 1;
      this.#offset = isAtEnd ? this.#maxOffset : Math.max(0, scrollTop) * this.#scale;
      this.#scrollTop = scrollTop;
    }
    // Also after a move sideways, which brings other columns into view.
    this.#notify();
  }

  #onWheel(event: WheelEvent): void {
    if (this.#scale === 1 || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    const unit = [1, ROW_HEIGHT, this.#pageRows * ROW_HEIGHT][event.deltaMode];
    this.#viewport.scrollLeft += event.deltaX * unit;
    this.#moveTo(this.#offset + event.deltaY * unit);
  }

  #onKey(event: KeyboardEvent): void {
    const rowsByKey: Record<string, number> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -this.#pageRows,
      PageDown: this.#pageRows,
      Home: -this.#numRows,
      End: this.#numRows,
    };
    if (!(event.key in rowsByKey)) return;
    event.preventDefault();
    this.#moveTo(this.#offset + rowsByKey[event.key] * ROW_HEIGHT);
  }

  #moveTo(offset: number): void {
    this.#offset = Math.max(0, Math.min(offset, this.#maxOffset));
    this.#viewport.scrollTop = this.#offset / this.#scale;
    this.#scrollTop = this.#viewport.scrollTop;
    this.#notify();
  }

  #notify(): void {
    const start = Math.round(this.#offset / ROW_HEIGHT);
    this.#onMove(start, Math.min(this.#numRows, start + this.#pageRows + 1));
  }
}
