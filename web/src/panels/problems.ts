// The errors and warnings of the source, which are found as it is typed.

import { byId, element } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { Refusal } from "../engine/engine.ts";
import type { Problem } from "../engine/protocol.ts";
import { Inspector } from "../inspector.ts";
import { amount, messageOf, sentence } from "../words.ts";
import { programOf, type Work } from "../work/work.ts";

export class ProblemsPanel {
  private readonly inspector = new Inspector();
  private readonly summary = byId("problem-count", HTMLElement);

  constructor(private readonly editor: Editor) {}

  /** A program that has just been opened, unlike one that is being typed, is likely to be run next. */
  check(work: Work, isEdit: boolean): void {
    this.summary.ariaBusy = "true";
    const isBlank = work.bytecode === null && !work.text;
    this.inspector.ask(
      async (engine) => {
        if (isBlank) return [];
        const { document, bytes } = programOf(work);
        const { value: warnings } = await engine.call("check", { document }, bytes);
        // Whatever makes this fail is reported by the run.
        if (!isEdit) engine.call("warmUp", { document }, bytes).catch(() => null);
        return warnings;
      },
      (warnings) => this.show(warnings),
      (error) => {
        this.show(error instanceof Refusal ? error.problems : []);
        if (!(error instanceof Refusal)) this.summary.textContent = sentence(messageOf(error));
      },
    );
  }

  private show(problems: Problem[]): void {
    this.editor.showProblems(problems);
    const warnings = problems.filter((problem) => problem.isWarning).length;
    const errors = problems.length - warnings;
    const counts = [errors && amount(errors, "error"), warnings && amount(warnings, "warning")];
    this.summary.textContent = counts.filter(Boolean).join(", ") || "No problems";
    this.summary.dataset.kind = errors ? "error" : warnings ? "warning" : "none";
    this.summary.ariaBusy = "false";
    byId("problems", HTMLElement).replaceChildren(...problems.map((problem) => this.row(problem)));
  }

  private row({ isWarning, start, message, hint }: Problem): HTMLElement {
    const button = element(
      "button",
      isWarning ? "problem warning" : "problem error",
      element("b", "", `${isWarning ? "warning" : "error"}${start ? ` ${start.join(":")}` : ""}`),
      element("span", "", message, element("span", "faint", hint ? `\n${hint}` : "")),
    );
    button.onclick = (): void => this.editor.goTo(start ?? [1, 1]);
    return element("li", "", button);
  }
}
