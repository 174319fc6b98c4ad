export { expandCondition, expandItems, expandTerm } from "./columns.ts";
export { bindPivot } from "./pivot.ts";
export { sampled } from "./sample.ts";
export { bindSummarize } from "./summarize.ts";
export { bindUnpivot } from "./unpivot.ts";
