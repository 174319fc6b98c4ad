import { byId } from "./dom.ts";
import { recall, remember } from "./storage.ts";

/** Follows the system's light or dark setting, until a button switches it. A switch sends the event "themechange". */
export function setUpTheme(): void {
  const root = document.documentElement;
  const toggle = byId("theme");
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const setDark = (isDark: boolean): void => {
    root.dataset.theme = isDark ? "dark" : "light";
    toggle.textContent = isDark ? "Light" : "Dark";
    dispatchEvent(new Event("themechange"));
  };
  let chosen = recall("theme");
  const apply = () => setDark(chosen ? chosen === "dark" : prefersDark.matches);
  toggle.addEventListener("click", () => {
    chosen = root.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", chosen);
    apply();
  });
  prefersDark.addEventListener("change", apply);
  apply();
}
