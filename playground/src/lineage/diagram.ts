import { element } from "../dom.ts";
import { counted, duration } from "../format.ts";
import type { Stage, Step } from "./parse.ts";

const SVG = "http://www.w3.org/2000/svg";
/** How far below a card's top its arrows are. */
const ANCHOR = 18;
/** How far from a card an arrow turns, and how far below the diagram's top it passes other cards. */
const [TURN, LANE] = [10, 9];

/** A card for each stage, to the right of the stages that it reads, with arrows from them. */
export function diagramOf(stages: readonly Stage[], signal: AbortSignal): HTMLElement {
  const slowest = stages
    .flatMap(({ steps }) => steps)
    .reduce((most, step) => Math.max(most, step.milliseconds ?? 0), 0);
  const cards = stages.map((stage) => cardOf(stage, slowest));
  const columns: HTMLElement[] = [];
  for (const [i, distance] of distancesToEnd(stages).entries()) {
    columns[distance] ??= element("div", { class: "column" });
    columns[distance].append(cards[i]);
  }
  const arrows = document.createElementNS(SVG, "svg");
  arrows.ariaHidden = "true";
  const diagram = element("div", { class: "diagram" }, arrows, ...columns.reverse());

  const resizes = new ResizeObserver(() => {
    const paths = stages.flatMap(({ inputs }, i) => inputs.map((input) => arrow(cards[input - 1], cards[i])));
    arrows.replaceChildren(...paths);
  });
  resizes.observe(diagram);
  signal.addEventListener("abort", () => resizes.disconnect());
  return diagram;
}

/** For each stage, the length of the longest chain of stages that wait for it. */
function distancesToEnd(stages: readonly Stage[]): number[] {
  const distances = stages.map(() => 0);
  for (const { number, inputs } of stages.toReversed())
    for (const input of inputs) distances[input - 1] = Math.max(distances[input - 1], distances[number - 1] + 1);
  return distances;
}

function cardOf({ number, partitions, place, milliseconds, steps, output }: Stage, slowest: number): HTMLElement {
  const heading = element(
    "h3",
    {},
    `Stage ${number}`,
    element("span", {}, milliseconds === undefined ? "" : duration(milliseconds)),
    element("small", {}, place ? `${partitions} ${place}` : partitions),
  );
  const list = element("ol", {}, ...steps.map((step) => stepOf(step, slowest)));
  return element("article", { class: "stage" }, heading, list, output ? element("footer", {}, output) : "");
}

function stepOf({ operation, detail, rows, milliseconds }: Step, slowest: number): HTMLElement {
  const measures = rows === undefined ? "" : `${counted(rows, "row")} · ${duration(milliseconds ?? 0)}`;
  const item = element(
    "li",
    {},
    element("b", {}, operation),
    element("span", {}, measures),
    element("code", {}, detail),
  );
  item.style.setProperty("--share", `${(100 * (milliseconds ?? 0)) / (slowest || 1)}%`);
  return item;
}

function arrow(from: HTMLElement, to: HTMLElement): SVGElement {
  const [x1, y1] = [from.offsetLeft + from.offsetWidth, from.offsetTop + ANCHOR];
  const [x2, y2] = [to.offsetLeft - 2, to.offsetTop + ANCHOR];
  // An arrow that skips a column goes over the top of its cards.
  const detour = x2 - x1 > from.offsetWidth ? `V ${LANE} H ${x2 - TURN}` : "";
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", `M ${x1} ${y1} h ${TURN} ${detour} V ${y2} H ${x2} m -5 -4 l 5 4 l -5 4`);
  return path;
}
