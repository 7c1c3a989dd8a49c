// A line that appears for a while at the foot of the page.

import { byId } from "../dom.ts";

const MILLISECONDS = 8000;

let timer: ReturnType<typeof setTimeout> | undefined;

export function announce(message: string): void {
  const notice = byId("notice", HTMLElement);
  notice.textContent = message;
  clearTimeout(timer);
  timer = setTimeout(() => notice.replaceChildren(), MILLISECONDS);
}
