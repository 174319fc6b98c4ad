import type { FunctionFamily } from "../../family.ts";
import { REGEX_FAMILY } from "./regex.ts";

/** In Node it needs no wait: programs rely on `db.rdd` planning such a query at once. */
export const loadRegexFamily = (): FunctionFamily | Promise<FunctionFamily> => REGEX_FAMILY;
