/** The browser's side of `save-folder.ts`. */
export { save as saveFolder } from "./save.browser.ts";
