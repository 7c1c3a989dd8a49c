// One run of a program, in an engine of its own.
//
// The engine works only when it is asked to, for a slice at a time, and is asked again only when the
// terminal has taken the last slice's output. So no queue of messages can grow.

import { prepareEngine, takeEngine } from "./engine/engine.ts";
import type { Mode, Outcome } from "./engine/protocol.ts";
import type { Terminal } from "./panels/terminal.ts";
import { programOf, type Work } from "./work/work.ts";

const SLICE_MILLISECONDS = 25;

export class Session {
  readonly engine = takeEngine();
  /** The milliseconds that have gone on waiting for someone to type. */
  waited = 0;

  private isInterrupted = false;
  /** Ends a wait for input. */
  private wake: (() => void) | undefined;

  constructor(
    readonly work: Work,
    readonly mode: Mode,
    private readonly terminal: Terminal,
  ) {}

  /** Compiles the program. Input that is given beforehand is all of its input. */
  async start(): Promise<void> {
    const { document, bytes } = programOf(this.work);
    const seed = Math.floor(Math.random() * 2 ** 48);
    await this.engine.call("start", { document, mode: this.mode, seed }, bytes);
    if (this.work.input) this.feed(this.work.input, true);
  }

  /** Goes on until the run, or the debugger's movement, is over. */
  async proceed(): Promise<Outcome> {
    try {
      for (;;) {
        const woken = new Promise<void>((resolve) => (this.wake = resolve));
        const { value, bytes } = await this.engine.call("resume", {
          milliseconds: SLICE_MILLISECONDS,
        });
        await this.terminal.write(bytes);
        if (value.status !== "working" && value.status !== "waiting") return value;
        if (this.isInterrupted && this.mode !== "debug") {
          return { status: "stopped", reason: "interrupted", message: null };
        }
        const wantsInput = value.status === "waiting" || value.wantsInput;
        this.terminal.prompt(wantsInput ? (text, ends): void => this.feed(text, ends) : null);
        if (value.status === "waiting") {
          const since = performance.now();
          await woken;
          this.waited += performance.now() - since;
        }
      }
    } finally {
      if (!this.engine.isClosed) this.terminal.prompt(null);
    }
  }

  /** Makes `proceed` return soon. */
  interrupt(): void {
    this.isInterrupted = true;
    if (this.mode === "debug") this.engine.call("interrupt", {}).catch(leaveToProceed);
    this.wake?.();
  }

  close(): void {
    this.terminal.prompt(null);
    this.engine.close();
    this.wake?.();
    prepareEngine();
  }

  private feed(text: string, ends: boolean): void {
    this.engine.call("feed", { ends }, new TextEncoder().encode(text)).catch(leaveToProceed);
    this.wake?.();
  }
}

/** These requests fail only with their engine, which the next slice then reports. */
function leaveToProceed(): void {
  return;
}
