/** Apart from `libraries.browser.ts`, so that it is fetched with the functions that import it. */
import * as RE2 from "./re2.ts";

export const re2 = (): typeof RE2 => RE2;
