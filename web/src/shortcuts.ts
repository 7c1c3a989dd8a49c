// A button's `aria-keyshortcuts` is its shortcut, so the page names each in one place.

import { byId, element } from "./dom.ts";

const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.userAgent);

function keysOf({ ctrlKey, metaKey, altKey, shiftKey, key }: KeyboardEvent): string {
  const held = [(ctrlKey || metaKey) && "Control", altKey && "Alt", shiftKey && "Shift"];
  return [...held.filter(Boolean), key].join("+");
}

export function installShortcuts(): void {
  const buttons = [...document.querySelectorAll<HTMLElement>("[aria-keyshortcuts]")];
  for (const button of buttons) {
    const keys = button.ariaKeyShortcuts?.replace("Control", IS_APPLE ? "⌘" : "Ctrl") ?? "";
    const action = button.ariaLabel ?? button.textContent.trim();
    button.title = `${action} (${keys})`;
    byId("shortcuts", HTMLElement).append(
      element("dt", "", element("kbd", "", keys)),
      element("dd", "", action),
    );
  }
  const press = (event: KeyboardEvent): void => {
    const button = buttons.find((it) => it.ariaKeyShortcuts === keysOf(event));
    if (!button || button.closest("#debugger[hidden]") || document.querySelector("dialog[open]"))
      return;
    event.preventDefault();
    event.stopPropagation();
    button.click();
  };
  window.addEventListener("keydown", press, true);
}
