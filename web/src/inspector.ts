// Asks about the work as it changes, in an engine that outlives each question.

import { Closed, Engine } from "./engine/engine.ts";

/** How long typing must pause before a question is asked. */
const PAUSE_MILLISECONDS = 150;

export class Inspector {
  private engine = new Engine();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private latest = 0;
  private askedAt = 0;

  /** Asks after a pause, and shows the answer or the error, unless a later question has come. */
  ask<T>(
    question: (engine: Engine) => Promise<T>,
    show: (answer: T) => void,
    fail: (error: unknown) => void,
  ): void {
    const number = ++this.latest;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      // An answer that is slow to come would hold up the one that is now wanted.
      const isStuck = this.engine.isBusy && performance.now() - this.askedAt > PAUSE_MILLISECONDS;
      if (isStuck || this.engine.isClosed) {
        this.engine.close();
        this.engine = new Engine();
      }
      this.askedAt = performance.now();
      question(this.engine).then(
        (answer) => number === this.latest && show(answer),
        (error: unknown) => number === this.latest && !(error instanceof Closed) && fail(error),
      );
    }, PAUSE_MILLISECONDS);
  }
}
