// The tabs of the panel beside the source.

import { byId } from "../dom.ts";

const TABS = ["console", "bytecode", "loops"] as const;
export type Tab = (typeof TABS)[number];

const listeners: (() => void)[] = [];
let shown: Tab = "console";

const buttonOf = (tab: Tab): HTMLButtonElement => byId(`${tab}-tab`, HTMLButtonElement);

export function isShown(tab: Tab): boolean {
  return tab === shown;
}

export function onTabChange(listener: () => void): void {
  listeners.push(listener);
}

export function showTab(wanted: Tab): void {
  if (wanted === shown) return;
  shown = document.body.dataset.tab = wanted;
  for (const tab of TABS) {
    buttonOf(tab).ariaSelected = String(tab === shown);
    buttonOf(tab).tabIndex = tab === shown ? 0 : -1;
    byId(`${tab}-panel`, HTMLElement).hidden = tab !== shown;
  }
  for (const listener of listeners) listener();
}

for (const [index, tab] of TABS.entries()) {
  buttonOf(tab).onclick = (): void => showTab(tab);
  buttonOf(tab).onkeydown = ({ key }): void => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const next = step && TABS.at((index + step) % TABS.length);
    if (!next) return;
    showTab(next);
    buttonOf(next).focus();
  };
}
