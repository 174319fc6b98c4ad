import Chart from "chart.js/auto";
import { element, placeholder } from "../dom.ts";
import { counted, isNumeric } from "../format.ts";
import type { View } from "../tabs.ts";
import { CHART_KINDS, type Choice, canSplit, defaultChoice, type Series, seriesOf } from "./choice.ts";
import { configurationOf, rowsShown } from "./configuration.ts";

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;

/** Draws a result as a chart, with controls for its kind and axes. */
export const drawChart: View = (panel, { result }, signal) => {
  if (signal.aborted) return;
  const series = result.kind === "rows" && result.numRows > 0 ? seriesOf(result) : [];
  const choice = defaultChoice(series);
  if (!choice) {
    panel.replaceChildren(placeholder("A chart needs rows with a column of numbers."));
    return;
  }

  const canvas = element("canvas", { role: "img" });
  const extent = element("span", { class: "remark" });
  const erase = (): void => Chart.getChart(canvas)?.destroy();
  const draw = (): void => {
    erase();
    new Chart(canvas, configurationOf(series, choice));
    const shown = rowsShown(series, choice);
    const measures = choice.ys.map((y) => series[y].name).join(", ");
    const dimensions = [choice.x, choice.split].flatMap((c) => (c === undefined ? [] : series[c].name)).join(" and ");
    canvas.ariaLabel = `A ${choice.kind} chart of ${measures} by ${dimensions}`;
    extent.textContent =
      shown < result.numRows ? `Only the first ${shown.toLocaleString("en")} of ${counted(result.numRows, "row")}` : "";
  };

  const controls = element("div", { class: "controls" }, ...controlsFor(series, choice), extent);
  controls.addEventListener("change", draw);
  addEventListener("themechange", draw, { signal });
  signal.addEventListener("abort", erase);
  panel.replaceChildren(controls, element("div", { class: "plot" }, canvas));
  draw();
};

/** Controls that edit `choice`. */
function controlsFor(series: readonly Series[], choice: Choice): HTMLElement[] {
  const kinds = menu("Kind", CHART_KINDS, CHART_KINDS.indexOf(choice.kind), (index) => {
    choice.kind = CHART_KINDS[index];
  });
  const names = series.map(({ name }) => name);
  const xs = menu("X", names, choice.x, (index) => {
    choice.x = index;
  });
  const ys = element("div", { role: "group", "aria-label": "Y" }, element("span", {}, "Y"));
  for (const [c, column] of series.entries()) {
    if (!isNumeric(column)) continue;
    const box = element("input", { type: "checkbox" });
    box.checked = choice.ys.includes(c);
    box.addEventListener("change", () => {
      choice.ys = box.checked ? [...choice.ys, c] : choice.ys.filter((y) => y !== c);
    });
    ys.append(element("label", {}, box, column.name));
  }
  const splits = [undefined, ...[...series.keys()].filter((c) => canSplit(series[c]))];
  const splitNames = splits.map((c) => (c === undefined ? "none" : names[c]));
  const colours = menu("Colour", splitNames, splits.indexOf(choice.split), (index) => {
    choice.split = splits[index];
  });
  return [kinds, xs, ys, colours];
}

function menu(
  label: string,
  options: readonly string[],
  selected: number,
  onPick: (index: number) => void,
): HTMLElement {
  const select = element("select", { "aria-label": label }, ...options.map((option) => element("option", {}, option)));
  select.selectedIndex = selected;
  select.addEventListener("change", () => onPick(select.selectedIndex));
  return element("label", {}, element("span", {}, label), select);
}
