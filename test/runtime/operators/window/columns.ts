import { runToEnd } from "../../../../core/steps.ts";
import { computeWindows } from "../../../../runtime/operators/window/evaluate.ts";
import { concat } from "../../../../runtime/vector/concat.ts";

/** Each call's column, whole. */
export const windowColumns = (batch, spec) =>
  runToEnd(computeWindows(batch, spec)).map((column) =>
    "next" in column ? concat([...column].filter(Boolean)) : column,
  );
