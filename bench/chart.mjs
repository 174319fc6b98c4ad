import { figure } from "./report.mjs";

const [LABELS, PLOT, ROW, TOP] = [400, 440, 22, 52];
const TICKS = [1 / 64, 1 / 16, 1 / 4, 1, 4, 16];
const x = (ratio) =>
  Math.round(LABELS + (PLOT * Math.log(Math.min(16, Math.max(1 / 64, ratio)) * 64)) / Math.log(1024));
const text = (left, top, anchor, content) => `<text x="${left}" y="${top}" text-anchor="${anchor}">${content}</text>`;

/** An SVG with a bar for each ratio, on a logarithmic scale: to the left where pairql is ahead, else to the right. */
export function drawChart(results) {
  const [width, height] = [LABELS + PLOT + 60, TOP + ROW * results.length + 10];
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${x(tick)} ${TOP - 6}V${height - 8}" stroke="${tick === 1 ? "#444" : "#ddd"}"/>${text(x(tick), TOP - 12, "middle", tick < 1 ? `1/${1 / tick}` : tick)}`,
  );
  const bars = results.map(({ work, ratio }, i) => {
    const top = TOP + ROW * i;
    const [left, right] = [x(Math.min(1, ratio)), x(Math.max(1, ratio))];
    return [
      text(LABELS - 10, top + 13, "end", work),
      `<rect x="${left}" y="${top + 2}" width="${right - left}" height="14" fill="${ratio <= 1 ? "#2b7bba" : "#d95f02"}"/>`,
      text(width - 10, top + 13, "end", figure(ratio)),
    ].join("");
  });
  const title = "pairql's time or memory over its peer's. Left of 1 is ahead.";
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12" fill="#222">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>
${[text(width / 2, 18, "middle", title), ...grid, ...bars].join("\n")}
</svg>\n`;
}
