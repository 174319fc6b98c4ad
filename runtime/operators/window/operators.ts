export { keepTopNPerGroup } from "./top-n-per-group.ts";
export { window } from "./window.ts";
