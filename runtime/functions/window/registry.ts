import { NAVIGATION_FUNCTIONS } from "./navigation.ts";
import { RANKING_FUNCTIONS } from "./ranking.ts";

/** The functions that exist only with OVER. */
export const WINDOW_FUNCTIONS = [...RANKING_FUNCTIONS, ...NAVIGATION_FUNCTIONS];
