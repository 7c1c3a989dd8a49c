// The bytecode beside the source. The cursor in either marks the other.

import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, lineNumbers } from "@codemirror/view";

import { byId, download, enable, onPress } from "../dom.ts";
import type { Editor } from "../editor/editor.ts";
import { listingHighlighting } from "../editor/highlight.ts";
import { Marks } from "../editor/marks.ts";
import { basics, readOnly } from "../editor/viewer.ts";
import { callOnce, Refusal } from "../engine/engine.ts";
import type { Place } from "../engine/protocol.ts";
import { Inspector } from "../inspector.ts";
import { amount, messageOf, sentence } from "../words.ts";
import { programOf, renamed, type Work } from "../work/work.ts";
import { announce } from "./notice.ts";
import { isShown, onTabChange } from "./tabs.ts";

/** The most instructions that a selection marks. */
const MAX_MARKED = 2000;

const linkedLine = Decoration.line({ class: "linked-line" });

export class BytecodePanel {
  private readonly view = new EditorView({ parent: byId("listing", HTMLElement) });
  private readonly marks = new Marks();
  private readonly inspector = new Inspector();
  private readonly saveButton = onPress("save-bytecode", () => this.save());
  /** For each instruction, the line and column of its source's start, and then of its end. */
  private spans = new Uint32Array();

  constructor(
    private readonly editor: Editor,
    private readonly currentWork: () => Work,
  ) {
    this.show("", new Uint32Array(), "");
    onTabChange(() => this.refresh());
    editor.onSelect = (): void => this.markInstructions();
  }

  refresh(): void {
    this.spans = new Uint32Array();
    // This may be called within an update of the editor, which then takes no other.
    queueMicrotask(() => this.editor.markLink(null));
    if (!isShown("bytecode")) return;
    this.inspector.ask(
      (engine) => {
        const { document, bytes } = programOf(this.currentWork());
        return engine.call("list", { document }, bytes);
      },
      ({ value, bytes }) => {
        const spans = new Uint32Array(bytes.buffer);
        this.show(value, spans, amount(spans.length / 4, "instruction"));
        this.markInstructions();
      },
      (error) => {
        const reason =
          error instanceof Refusal ? "The source has errors." : sentence(messageOf(error));
        this.show("", new Uint32Array(), reason);
      },
    );
  }

  private show(listing: string, spans: Uint32Array<ArrayBuffer>, summary: string): void {
    const extensions = [
      basics("Bytecode"),
      readOnly,
      listingHighlighting,
      listing ? lineNumbers({ formatNumber: (line) => `@${String(line - 1)}` }) : [],
      this.marks.extension,
      EditorView.updateListener.of(({ selectionSet }) => selectionSet && this.markSource()),
    ];
    this.view.setState(EditorState.create({ doc: listing, extensions }));
    this.spans = spans;
    byId("instruction-count", HTMLElement).textContent = summary;
    enable(this.saveButton, listing !== "");
  }

  private sourceOf(instruction: number): [Place, Place] | null {
    const [line, column = 0, endLine = 0, endColumn = 0] = this.spans.subarray(4 * instruction);
    return line
      ? [
          [line, column],
          [endLine, endColumn],
        ]
      : null;
  }

  private markSource(): void {
    const { doc, selection } = this.view.state;
    const line = doc.lineAt(selection.main.head);
    this.editor.markLink(this.sourceOf(line.number - 1));
    queueMicrotask(() => this.marks.set(this.view, [linkedLine.range(line.from)]));
  }

  private markInstructions(): void {
    if (this.spans.length === 0) return;
    const chosen = this.instructionsAt(this.editor.selection).slice(0, MAX_MARKED);
    const { doc } = this.view.state;
    this.marks.set(
      this.view,
      chosen.map((it) => linkedLine.range(doc.line(it + 1).from)),
    );
    queueMicrotask(() => this.editor.markLink(null));
  }

  /**
   * Those whose source meets a stretch of the text. Failing that they are those of the nearest source
   * before it, since one instruction may stand for a run of commands.
   */
  private instructionsAt([from, to]: [Place, Place]): number[] {
    const order = (line = 0, column = 0): number => line * 2 ** 26 + column;
    const [first, last] = [order(...from), Math.max(order(...to) - 1, order(...from))];
    const meeting: number[] = [];
    let nearest = { start: 1, instructions: [] as number[] };
    for (let at = 0; at < this.spans.length; at += 4) {
      const start = order(this.spans[at], this.spans[at + 1]);
      if (start > last) continue;
      if (order(this.spans[at + 2], this.spans[at + 3]) > first) meeting.push(at / 4);
      if (start > nearest.start) nearest = { start, instructions: [] };
      if (start === nearest.start) nearest.instructions.push(at / 4);
    }
    return meeting.length > 0 ? meeting : nearest.instructions;
  }

  private async save(): Promise<void> {
    const work = this.currentWork();
    const { document, bytes } = programOf(work);
    try {
      download(renamed(work, "ebc"), (await callOnce("save", { document }, bytes)).bytes);
    } catch (error) {
      announce(`The bytecode was not saved: ${messageOf(error)}.`);
    }
  }
}
