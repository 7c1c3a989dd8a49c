// A profile. The library writes the same page as `ebc profile -o`, and a frame shows it.

import { byId, download, element, onPress } from "../dom.ts";
import { renamed, type Work } from "../work/work.ts";

let shown: { name: string; page: string } | undefined;

const saveButton = onPress("save-profile", () => shown && download(shown.name, shown.page));

export function showProfile(work: Work, page: string): void {
  shown = { name: renamed(work, "html"), page };
  const frame = element("iframe", "");
  frame.title = "Profile";
  // The frame gets an origin of its own, so it can reach nothing of this page.
  frame.sandbox.add("allow-scripts");
  frame.srcdoc = page;
  show(frame);
}

export function clearProfile(): void {
  shown = undefined;
  show();
}

function show(...frames: HTMLElement[]): void {
  byId("report", HTMLElement).replaceChildren(...frames);
  byId("no-report", HTMLElement).hidden = Boolean(shown);
  saveButton.hidden = !shown;
}
