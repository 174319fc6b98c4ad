const REPORT_EVERY_MS = 100;

/** Drops the calls that come too soon after the last one. */
export function throttled<Args extends unknown[]>(report: (...args: Args) => void): (...args: Args) => void {
  let due = 0;
  return (...args) => {
    if (performance.now() < due) return;
    report(...args);
    due = performance.now() + REPORT_EVERY_MS;
  };
}
