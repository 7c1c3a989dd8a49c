// Puts the page together.

import { byId, onPress } from "./dom.ts";
import { Editor } from "./editor/editor.ts";
import { prepareEngine } from "./engine/engine.ts";
import { acceptFiles, followLink } from "./opening.ts";
import { BytecodePanel } from "./panels/bytecode.ts";
import { ProblemsPanel } from "./panels/problems.ts";
import { clearProfile } from "./panels/profile.ts";
import { share } from "./panels/share.ts";
import { isShown, showTab } from "./panels/tabs.ts";
import { Runner } from "./runner.ts";
import { installShortcuts } from "./shortcuts.ts";
import { installThemeSwitch } from "./theme.ts";
import { Workspace } from "./workspace.ts";

const editor = new Editor();
const workspace = new Workspace(editor);
const runner = new Runner(editor, () => workspace.work);
const problems = new ProblemsPanel(editor);
const bytecode = new BytecodePanel(editor, () => workspace.work);

workspace.onChange = (isEdit): void => {
  problems.check(workspace.work, isEdit);
  bytecode.refresh();
  if (isEdit) return;
  runner.reset();
  clearProfile();
  if (isShown("loops")) showTab("console");
};

onPress("share", () => share(workspace.work));
onPress("help", () => byId("help-dialog", HTMLDialogElement).showModal());
installShortcuts();
installThemeSwitch();
acceptFiles(workspace);
prepareEngine();

window.addEventListener("hashchange", () => void followLink(workspace));
const isRestored = workspace.restore();
void followLink(workspace).then(async (isLinked) => {
  if (!isRestored && !isLinked) await workspace.openSample("xrf");
});
