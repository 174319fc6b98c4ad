/** Shares a terminal's width among a table's columns. */

export interface Demand {
  /** The width that shows everything. */
  readonly wanted: number;
  /** The width that shows all that must not be cut, such as numbers. */
  readonly needed: number;
}

/** A column to show, or with no `column` the mark that stands for those left out. */
export interface Slot {
  readonly column?: number;
  readonly width: number;
}

/** Text that is cut shorter than this says too little. */
const MIN_CUT_WIDTH = 12;
/** The bar before a cell, and a space on each side. */
const CELL_FRAME = 3;
const GAP: Slot = { width: 1 };

const tableWidth = (slots: readonly Slot[]): number => slots.reduce((sum, { width }) => sum + width + CELL_FRAME, 1);

/** Cuts the widest columns first, and leaves out columns from the middle if that is not enough. */
export function fitColumns(demands: readonly Demand[], screenWidth: number): Slot[] {
  const capped = ({ column }: Slot, cap: number): Slot => {
    if (column === undefined) return GAP;
    const { wanted, needed } = demands[column];
    return { column, width: Math.min(wanted, Math.max(needed, cap)) };
  };
  const all = demands.map(({ wanted }, column) => ({ column, width: wanted }));
  if (tableWidth(all) <= screenWidth) return all;

  const fits = (slots: readonly Slot[], cap: number) =>
    tableWidth(slots.map((slot) => capped(slot, cap))) <= screenWidth;
  let shown: Slot[] = all;
  for (let count = Math.min(all.length - 1, screenWidth); count >= 1 && !fits(shown, MIN_CUT_WIDTH); count--) {
    shown = [...all.slice(0, Math.ceil(count / 2)), GAP, ...all.slice(all.length - Math.floor(count / 2))];
  }
  let cap = screenWidth;
  while (cap > 1 && !fits(shown, cap)) cap--;
  return shown.map((slot) => capped(slot, cap));
}
