// Work that comes from outside: a file that is chosen, dropped or pasted, or a link. Nothing is run.

import { byId, onPress } from "./dom.ts";
import { announce } from "./panels/notice.ts";
import { messageOf, sentence } from "./words.ts";
import { readWork } from "./work/file.ts";
import { holdsWork, workOf } from "./work/link.ts";
import type { Workspace } from "./workspace.ts";

export function acceptFiles(workspace: Workspace): void {
  const open = async (file: File): Promise<void> => {
    try {
      workspace.replace(await readWork(file, workspace.work.language), true);
    } catch (error) {
      announce(`${file.name} was not opened: ${messageOf(error)}.`);
    }
  };

  const chooser = byId("chooser", HTMLInputElement);
  onPress("open", () => chooser.click());
  chooser.onchange = (): void => {
    if (chooser.files?.[0]) void open(chooser.files[0]);
    chooser.value = "";
  };

  const take = (event: Event, transfer: DataTransfer | null): void => {
    document.body.classList.remove("dropping");
    if (!transfer?.files[0]) return;
    event.preventDefault();
    event.stopPropagation();
    void open(transfer.files[0]);
  };
  // These come before the editor's own handlers, which would insert the file.
  window.addEventListener("drop", (event) => take(event, event.dataTransfer), true);
  window.addEventListener(
    "paste",
    (event) => {
      // Text that is copied from a word processor may come with a picture of itself.
      if (!event.clipboardData?.types.includes("text/html")) take(event, event.clipboardData);
    },
    true,
  );
  window.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  window.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
}

/** Opens the work in the page's address. Returns whether there was any. */
export async function followLink(workspace: Workspace): Promise<boolean> {
  const { hash, pathname, search } = location;
  if (!holdsWork(hash)) return false;
  try {
    workspace.replace(await workOf(hash), true);
    // Otherwise a reload would put the link's work in place of later edits.
    history.replaceState(null, "", pathname + search);
    return true;
  } catch (error) {
    announce(sentence(messageOf(error)));
    return false;
  }
}
