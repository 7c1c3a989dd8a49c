// The dialog with a link to the current work.

import { byId, onPress } from "../dom.ts";
import { amount, messageOf } from "../words.ts";
import { fragmentOf } from "../work/link.ts";
import type { Work } from "../work/work.ts";
import { announce } from "./notice.ts";

const field = byId("link", HTMLInputElement);
const note = byId("link-note", HTMLElement);

export async function share(work: Work): Promise<void> {
  try {
    field.value = new URL(await fragmentOf(work), location.href).href;
  } catch (error) {
    return announce(`This program cannot be shared: ${messageOf(error)}.`);
  }
  note.textContent = amount(field.value.length, "character");
  byId("share-dialog", HTMLDialogElement).showModal();
  field.select();
}

onPress("copy-link", async () => {
  try {
    await navigator.clipboard.writeText(field.value);
    note.textContent = "Copied";
  } catch {
    field.select();
    note.textContent = "The browser will not copy it here. It is selected, for you to copy.";
  }
});
