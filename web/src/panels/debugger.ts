// The debugger's controls. One action is under way at a time, and each ends with a fresh view.

import { byId, element, enable, onPress, sleep } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { Refusal } from "../engine/engine.ts";
import type { Movement, Outcome, View } from "../engine/protocol.ts";
import type { Session } from "../session.ts";
import { drawState } from "../state/draw.ts";
import { amount, sentence } from "../words.ts";
import { announce } from "./notice.ts";
import type { Terminal } from "./terminal.ts";

const MOVEMENTS: Movement[] = ["restart", "reverse", "back", "step", "next", "continue"];
const REASONS = {
  arrived: "Paused",
  interrupted: "Paused",
  start: "At the start",
  breakpoint: "At a breakpoint",
  watchpoint: "At a watchpoint",
};

/** It gives how the run now stands, if that has changed. */
type Action = (session: Session) => Promise<Outcome | undefined>;

export class DebuggerPanel {
  private readonly panel = byId("debugger", HTMLElement);
  private readonly buttons = MOVEMENTS.map((movement) =>
    onPress(movement, () => this.enqueue((session) => this.move(session, movement))),
  );
  private readonly pauseButton = onPress("pause", () => this.pause());
  private readonly animateButton = onPress("animate", () => this.toggleAnimation());
  private session: Session | undefined;
  private queue = Promise.resolve();
  private view: View | undefined;
  /** The long movement that is under way. */
  private travel: Movement | "animation" | undefined;
  /** Whether the breakpoints in the editor differ from those in the engine. */
  private hasNewBreakpoints = false;
  private isPausing = false;

  constructor(
    private readonly editor: Editor,
    private readonly terminal: Terminal,
    private readonly fail: (error: unknown) => void,
  ) {
    editor.onBreakpoints = (): void => this.noteBreakpoints();
    onPress("toggle-breakpoint", () => editor.toggleBreakpoint());
    const field = byId("watch-name", HTMLInputElement);
    byId("watch", HTMLFormElement).onsubmit = (event): void => {
      event.preventDefault();
      this.enqueue(async ({ engine }) => {
        await engine.call("watch", { value: field.value.trim() });
        field.value = "";
        return undefined;
      });
    };
  }

  attach(session: Session): void {
    [this.session, this.view, this.hasNewBreakpoints] = [session, undefined, true];
    this.setTravel(undefined);
    this.editor.setLocked(true);
    this.enqueue(() => Promise.resolve({ status: "stopped", reason: "start", message: null }));
  }

  detach(): void {
    if (!this.session) return;
    if (this.panel.contains(document.activeElement)) byId("debug", HTMLElement).focus();
    this.session = undefined;
    this.panel.hidden = true;
    this.editor.setLocked(false);
  }

  private enqueue(action: Action): void {
    const { session } = this;
    this.queue = this.queue.then(async () => {
      if (!session || session !== this.session) return;
      try {
        await this.sendBreakpoints(session);
        await this.show(session, await action(session));
      } catch (error) {
        if (session !== this.session) return;
        if (error instanceof Refusal) announce(sentence(error.message));
        else this.fail(error);
      }
      this.setTravel(undefined);
    });
  }

  private noteBreakpoints(): void {
    this.hasNewBreakpoints = true;
    // Breakpoints are sent between movements, so a long one is interrupted and then goes on.
    if (this.travel === "continue") this.session?.interrupt();
    else if (!this.travel) this.enqueue(() => Promise.resolve(undefined));
  }

  private async sendBreakpoints({ engine }: Session): Promise<void> {
    while (this.hasNewBreakpoints) {
      const places = this.editor.breakpoints;
      const { value: steps } = await engine.call("break", { places });
      if (String(places) !== String(this.editor.breakpoints)) continue;
      // Each mark moves to the step at which the run will stop.
      this.editor.breakpoints = steps;
      this.hasNewBreakpoints = false;
    }
  }

  private async move(session: Session, movement: Movement): Promise<Outcome> {
    // A single step is nearly always over at once, and the controls should not flicker.
    const slow = setTimeout(
      () => session === this.session && this.setTravel(this.travel ?? movement),
      100,
    );
    if (movement === "continue") this.setTravel(movement);
    try {
      for (;;) {
        await session.engine.call("move", { movement });
        const outcome = await session.proceed();
        const isInterrupted = outcome.status === "stopped" && outcome.reason === "interrupted";
        if (!isInterrupted || this.isPausing) return outcome;
        await this.sendBreakpoints(session);
      }
    } finally {
      clearTimeout(slow);
    }
  }

  private toggleAnimation(): void {
    if (this.travel) return this.pause();
    this.enqueue(async (session) => {
      this.setTravel("animation");
      for (;;) {
        const outcome = await this.move(session, "step");
        if (outcome.status !== "stopped" || this.isPausing) return outcome;
        await this.sendBreakpoints(session);
        await this.show(session, undefined);
        const place = String(this.view?.next?.start);
        if (this.editor.breakpoints.some((it) => String(it) === place)) {
          return { ...outcome, reason: "breakpoint" };
        }
        await sleep(1000 / 2 ** byId("speed", HTMLInputElement).valueAsNumber);
        if (this.wasPaused()) return outcome;
      }
    });
  }

  /** Read directly after a wait, the field would seem to the type checker not to have changed. */
  private wasPaused(): boolean {
    return this.isPausing;
  }

  private pause(): void {
    this.isPausing = true;
    this.session?.interrupt();
  }

  private setTravel(travel: Movement | "animation" | undefined): void {
    if (travel && !this.travel) this.terminal.setStatus("busy", "Running…");
    this.travel = travel;
    if (!travel) this.isPausing = false;
    for (const button of this.buttons) enable(button, !travel);
    enable(this.pauseButton, Boolean(travel));
    this.animateButton.ariaPressed = String(travel === "animation");
  }

  private async show(session: Session, outcome: Outcome | undefined): Promise<void> {
    const { value: view } = await session.engine.call("view", {});
    this.panel.hidden = false;
    drawState(view, this.view, {
      select: (process) =>
        this.enqueue(({ engine }) => engine.call("select", { process }).then(() => undefined)),
      unwatch: (number) =>
        this.enqueue(({ engine }) => engine.call("unwatch", { number }).then(() => undefined)),
    });
    const hasMoved = outcome !== undefined || view.steps !== this.view?.steps;
    this.view = view;
    if (!hasMoved) return;

    const { next } = view;
    this.editor.markStep(
      next && [next.start, next.end],
      outcome?.status === "failed" ? "fault" : "step",
    );
    byId("step-count", HTMLElement).textContent = `After ${amount(view.steps, "step")}`;
    byId("next-step", HTMLElement).replaceChildren(...describe(next));
    if (outcome?.status === "failed") {
      this.terminal.setStatus("failed", "The next step fails", outcome.problem.rendered);
    } else if (outcome?.status === "ended") {
      this.terminal.setStatus("done", "At the end");
    } else if (outcome) {
      this.terminal.setStatus("idle", outcome.message ?? REASONS[outcome.reason]);
    }
  }
}

function describe(next: View["next"]): (Node | string)[] {
  if (!next) return ["The program has ended."];
  const chunk = next.chunk === null ? "" : `chunk ${String(next.chunk)} · `;
  return [element("b", "", next.start.join(":")), " ", chunk, next.description];
}
