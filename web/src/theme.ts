// Light and dark. The page follows the system until a visitor chooses.

import { onPress } from "./dom.ts";
import { loadTheme, saveTheme } from "./work/storage.ts";

export function installThemeSwitch(): void {
  const { style } = document.documentElement;
  style.colorScheme = loadTheme() ?? "";
  onPress("theme", () => {
    const isDark = style.colorScheme
      ? style.colorScheme === "dark"
      : matchMedia("(prefers-color-scheme: dark)").matches;
    saveTheme((style.colorScheme = isDark ? "light" : "dark"));
  });
}
