// A run's output, the line on which its input is typed, and its status.

import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";

import { byId, onPress } from "../dom.ts";
import { basics, readOnly } from "../editor/viewer.ts";
import { amount } from "../words.ts";

/** Only the end of a longer output is kept. */
const MAX_CHARACTERS = 1_000_000;
const MAX_LINES = 20_000;
/** With this much still to draw, the program is held up. */
const MAX_PENDING = 1_000_000;
const DRAW_MILLISECONDS = 40;

type Feed = (text: string, ends: boolean) => void;

export class Terminal {
  private readonly view = new EditorView({ parent: byId("output", HTMLElement), state: blank() });
  private readonly form = byId("prompt", HTMLFormElement);
  private readonly line = byId("prompt-line", HTMLInputElement);
  private decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  private pending = "";
  private drawn: Promise<void> | undefined;
  private dropped = 0;
  private feed: Feed | null = null;
  private hiding: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    this.form.onsubmit = (event): void => {
      event.preventDefault();
      this.send("\n", false);
    };
    onPress("end-input", () => this.send("", true));
    this.line.onkeydown = (event): void => {
      if (event.key !== "d" || !event.ctrlKey) return;
      event.preventDefault();
      this.send("", true);
    };
  }

  clear(): void {
    this.decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    [this.pending, this.dropped] = ["", 0];
    if (this.view.state.doc.length > 0) this.view.setState(blank());
    byId("dropped", HTMLElement).hidden = true;
    this.setStatus("idle", "");
  }

  /** `detail` is an error as the command prints it, or a note. */
  setStatus(kind: "idle" | "busy" | "done" | "failed", text: string, detail = ""): void {
    // Bytes that are left of a character will now never be completed.
    if (kind === "done" || kind === "failed") this.pending += this.decoder.decode();
    this.draw();
    const [status, details] = [byId("status", HTMLElement), byId("detail", HTMLElement)];
    status.dataset.kind = details.dataset.kind = kind;
    status.textContent = text;
    details.textContent = detail;
    details.hidden = !detail;
  }

  /** Resolves when there is room for more. */
  async write(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return;
    this.pending += this.decoder.decode(bytes, { stream: true });
    this.drawn ??= new Promise((resolve) => {
      setTimeout(() => {
        this.drawn = undefined;
        this.draw();
        resolve();
      }, DRAW_MILLISECONDS);
    });
    if (this.pending.length > MAX_PENDING) await this.drawn;
  }

  /** Shows the line for input, which goes to `feed`, or hides it. */
  prompt(feed: Feed | null): void {
    if (!feed && !this.feed) return;
    this.feed = feed;
    clearTimeout(this.hiding);
    if (!feed) {
      // A program often asks again at once, and the line should keep the focus meanwhile.
      this.hiding = setTimeout(() => this.hidePrompt(), 200);
    } else if (this.form.hidden) {
      this.form.hidden = false;
      if (!document.activeElement?.closest("#input, dialog")) this.line.focus();
    }
  }

  private hidePrompt(): void {
    if (this.form.contains(document.activeElement)) this.view.focus();
    this.form.hidden = true;
  }

  private send(ending: string, ends: boolean): void {
    if (!this.feed) return;
    const text = this.line.value + ending;
    this.line.value = "";
    this.feed(text, ends);
  }

  private draw(): void {
    if (!this.pending) return;
    const { state, scrollDOM } = this.view;
    const insert = tail(this.pending);
    const { doc } = state;
    const added = state.toText(insert);
    const firstLine = Math.min(doc.lines, Math.max(1, doc.lines + added.lines - MAX_LINES));
    const excess = Math.max(doc.line(firstLine).from, doc.length + added.length - MAX_CHARACTERS);
    const cut = insert.length < this.pending.length ? doc.length : excess;
    this.dropped += cut + this.pending.length - insert.length;
    this.pending = "";

    const isAtEnd = scrollDOM.scrollHeight - scrollDOM.scrollTop - scrollDOM.clientHeight < 40;
    this.view.dispatch({
      changes: [
        { from: 0, to: cut },
        { from: doc.length, insert: added },
      ],
    });
    if (isAtEnd) {
      this.view.requestMeasure({
        read: () => scrollDOM.scrollHeight,
        write: (height) => (scrollDOM.scrollTop = height),
      });
    }
    const note = byId("dropped", HTMLElement);
    note.hidden = this.dropped === 0;
    note.textContent = `Only the end is kept: ${amount(this.dropped, "character")} came before this.`;
  }
}

function blank(): EditorState {
  // Any other line end is shown as the character that it is.
  return EditorState.create({
    extensions: [basics("Output"), readOnly, EditorState.lineSeparator.of("\n")],
  });
}

/** As much of the end of a text as is kept. */
function tail(text: string): string {
  const kept = text.slice(-MAX_CHARACTERS);
  let start = kept.length;
  for (let lines = 0; lines < MAX_LINES; lines++) {
    if (start === 0 || (start = kept.lastIndexOf("\n", start - 1)) < 0) return kept;
  }
  return kept.slice(start + 1);
}
