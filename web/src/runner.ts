// Starts and stops sessions, one at a time, and says how each ended.

import { enable, onPress } from "./dom.ts";
import type { Editor } from "./editor/editor.ts";
import { Closed, Refusal } from "./engine/engine.ts";
import type { Mode, Outcome } from "./engine/protocol.ts";
import { DebuggerPanel } from "./panels/debugger.ts";
import { showProfile } from "./panels/profile.ts";
import { showTab } from "./panels/tabs.ts";
import { Terminal } from "./panels/terminal.ts";
import { Session } from "./session.ts";
import { duration, messageOf } from "./words.ts";
import type { Work } from "./work/work.ts";

/** One operation on huge integers cannot be interrupted, so after this long its engine is closed. */
const GRACE_MILLISECONDS = 1000;

export class Runner {
  private readonly terminal = new Terminal();
  private readonly debugger: DebuggerPanel;
  private readonly stopButton = onPress("stop", () => this.stop());
  private session: Session | undefined;

  constructor(
    private readonly editor: Editor,
    private readonly currentWork: () => Work,
  ) {
    this.debugger = new DebuggerPanel(editor, this.terminal, (error) => this.fail(error));
    for (const mode of ["run", "debug", "profile"] as const) onPress(mode, () => this.start(mode));
  }

  /** Ends any session, and forgets what it showed. */
  reset(): void {
    this.close();
    this.terminal.clear();
    this.editor.markStep(null);
  }

  private async start(mode: Mode): Promise<void> {
    const began = performance.now();
    this.close();
    const session = (this.session = new Session(this.currentWork(), mode, this.terminal));
    const started = session.start();
    this.terminal.clear();
    this.terminal.setStatus("busy", mode === "profile" ? "Profiling…" : "Running…");
    this.editor.markStep(null);
    enable(this.stopButton, true);
    showTab("console");
    try {
      await started;
      if (mode === "debug") return this.debugger.attach(session);
      const outcome = await session.proceed();
      await this.conclude(session, outcome, duration(performance.now() - began - session.waited));
    } catch (error) {
      if (this.session === session) this.fail(error);
    }
  }

  private async conclude(session: Session, outcome: Outcome, time: string): Promise<void> {
    const isCurrent = (): boolean => session.work.text === this.currentWork().text;
    if (outcome.status === "ended" && session.mode === "run") {
      this.terminal.setStatus("done", `Finished in ${time}`);
      return this.close();
    }
    const { value: report, bytes } = await session.engine.call("report", {});
    this.close();
    if (outcome.status === "failed") {
      const { start, rendered } = outcome.problem;
      this.terminal.setStatus("failed", `Failed after ${time}`, rendered);
      if (start && isCurrent()) this.editor.markStep([start, null], "fault");
    } else if (outcome.status === "stopped") {
      const place = report.place ? `, at ${report.place.join(":")}` : "";
      const notes = report.hasReadPastEnd ? "It had read past the end of its input." : "";
      this.terminal.setStatus("idle", `Stopped after ${time}${place}`, notes);
    } else {
      this.terminal.setStatus("done", `Finished in ${time}`);
    }
    if (session.mode === "profile") {
      showProfile(session.work, new TextDecoder().decode(bytes));
      if (outcome.status !== "failed") showTab("loops");
    }
  }

  private stop(): void {
    const { session } = this;
    const force = (): void => {
      if (this.session !== session) return;
      this.close();
      this.editor.markStep(null);
      this.terminal.setStatus("idle", "Stopped");
    };
    if (session?.mode === "debug") return force();
    session?.interrupt();
    setTimeout(force, session?.mode === "profile" ? 5 * GRACE_MILLISECONDS : GRACE_MILLISECONDS);
  }

  private fail(error: unknown): void {
    if (error instanceof Closed) return;
    this.close();
    if (error instanceof Refusal) {
      const errors = error.problems.filter((problem) => !problem.isWarning);
      this.terminal.setStatus("failed", "Not run", errors.map((it) => it.rendered).join("\n\n"));
    } else {
      this.terminal.setStatus("failed", "Failed", `error: ${messageOf(error)}`);
    }
  }

  private close(): void {
    this.debugger.detach();
    this.session?.close();
    this.session = undefined;
    enable(this.stopButton, false);
  }
}
