import { byId } from "./dom.ts";

/** Follows the system's light or dark setting, and lets a button switch it. A switch sends the event "themechange". */
export function setUpTheme(): void {
  const root = document.documentElement;
  const toggle = byId("theme");
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const setDark = (isDark: boolean): void => {
    root.dataset.theme = isDark ? "dark" : "light";
    toggle.textContent = isDark ? "Light" : "Dark";
    dispatchEvent(new Event("themechange"));
  };
  toggle.addEventListener("click", () => setDark(root.dataset.theme !== "dark"));
  prefersDark.addEventListener("change", () => setDark(prefersDark.matches));
  setDark(prefersDark.matches);
}
