// Holds the current work, and keeps the editor, the menus and the browser's storage in step with it.

import { byId, element } from "./dom.ts";
import type { Editor } from "./editor/editor.ts";
import { announce } from "./panels/notice.ts";
import { onOptions, showOptions } from "./panels/options.ts";
import { messageOf } from "./words.ts";
import { SAMPLES } from "./work/catalogue.ts";
import { loadSample } from "./work/samples.ts";
import { keepEarlier, loadCurrent, loadEarlier, saveCurrent } from "./work/storage.ts";
import { blankWork, type Language, LANGUAGES, renamed, type Work } from "./work/work.ts";

const SAVE_MILLISECONDS = 300;

export class Workspace {
  /** Called after the program changes. `isEdit` is true if only its text has. */
  onChange?: (isEdit: boolean) => void;

  work = blankWork("xrf");
  private isEdited = false;
  private isSaved = true;
  private saving: ReturnType<typeof setTimeout> | undefined;
  /** Counts changes, so that a sample which is slow to come does not overwrite a later one. */
  private revision = 0;
  private readonly languages = byId("language", HTMLSelectElement);
  private readonly programs = byId("programs", HTMLSelectElement);
  private readonly input = byId("input", HTMLTextAreaElement);
  private choices: (() => unknown)[] = [];

  constructor(private readonly editor: Editor) {
    this.languages.append(
      ...Object.entries(LANGUAGES).map(([name, { title }]) => new Option(title, name)),
    );
    this.languages.onchange = (): void => this.chooseLanguage(this.languages.value as Language);
    this.programs.onchange = (): void => void this.choices[Number(this.programs.value)]?.();
    this.input.oninput = (): void => this.amend({ input: this.input.value });
    editor.onEdit = (text): void => {
      this.amend({ text, bytecode: null });
      this.onChange?.(true);
    };
    onOptions((options) => {
      this.amend({ options, bytecode: null });
      this.onChange?.(false);
    });
    // A phone may discard a hidden page with no further warning.
    document.addEventListener("visibilitychange", () => this.saving && this.save());
    window.addEventListener("pagehide", () => this.saving && this.save());
  }

  /** Shows what was here before. Returns whether there was any. */
  restore(): boolean {
    const saved = loadCurrent();
    this.show(saved?.work ?? this.work, saved?.isEdited ?? false);
    return saved !== undefined;
  }

  /** Work of the visitor's own that this replaces stays in the menu of programs. */
  replace(work: Work, isEdited: boolean): void {
    const isWorthKeeping = this.isEdited && (this.work.text || this.work.bytecode);
    if (isWorthKeeping && JSON.stringify(work) !== JSON.stringify(this.work)) {
      if (keepEarlier(this.work)) announce(`${this.work.name} is kept in the Program menu.`);
      else if (!confirm(`The browser has no room to keep ${this.work.name}. Replace it?`))
        return this.drawMenus();
    }
    this.show(work, isEdited);
    this.save();
  }

  async openSample(language: Language, name = SAMPLES[language][0]?.[0] ?? ""): Promise<void> {
    const revision = ++this.revision;
    try {
      const sample = await loadSample(language, name);
      if (revision === this.revision) this.replace(sample, false);
    } catch (error) {
      announce(`The sample could not be fetched: ${messageOf(error)}`);
      this.drawMenus();
    }
  }

  /** Text of the visitor's own is read as the new language, since it may just have been pasted. */
  private chooseLanguage(language: Language): void {
    if (!this.isEdited || !this.work.text) return void this.openSample(language);
    this.amend({
      language,
      name: renamed(this.work, LANGUAGES[language].extension),
      bytecode: null,
    });
    this.editor.setLanguage(language);
    this.drawMenus();
    this.onChange?.(false);
  }

  private show(work: Work, isEdited: boolean): void {
    [this.work, this.isEdited] = [work, isEdited];
    this.revision++;
    this.editor.load(work);
    this.input.value = work.input;
    this.drawHeading();
    this.drawMenus();
    this.onChange?.(false);
  }

  private amend(changes: Partial<Work>): void {
    const wasEdited = this.isEdited;
    this.work = { ...this.work, ...changes };
    this.isEdited ||= "text" in changes;
    this.revision++;
    this.drawHeading();
    if (this.isEdited !== wasEdited) this.drawMenus();
    clearTimeout(this.saving);
    this.saving = setTimeout(() => this.save(), SAVE_MILLISECONDS);
  }

  private save(): void {
    clearTimeout(this.saving);
    this.saving = undefined;
    const isSaved = saveCurrent({ work: this.work, isEdited: this.isEdited });
    if (this.isSaved && !isSaved)
      announce("The browser will not keep this program, so a reload will lose it.");
    this.isSaved = isSaved;
  }

  private drawHeading(): void {
    const { name, language, bytecode } = this.work;
    document.title = `${name} · ebc playground`;
    byId("name", HTMLElement).textContent = name;
    byId("is-bytecode", HTMLElement).hidden = bytecode === null;
    byId("network-note", HTMLElement).hidden = language !== "netbytes";
    showOptions(this.work);
  }

  private drawMenus(): void {
    const { language, name } = this.work;
    this.languages.value = language;
    this.choices = [];
    const choice = (title: string, choose: () => unknown, isCurrent = false): HTMLOptionElement =>
      new Option(title, String(this.choices.push(choose) - 1), isCurrent, isCurrent);
    const group = (label: string, options: HTMLOptionElement[]): HTMLElement[] =>
      options.length > 0 ? [Object.assign(element("optgroup", "", ...options), { label })] : [];

    const samples = SAMPLES[language].map(([file, title]) =>
      choice(title, () => this.openSample(language, file), !this.isEdited && file === name),
    );
    const earlier = loadEarlier().map((work) =>
      choice(summarise(work), () => this.replace(work, true)),
    );
    this.programs.replaceChildren(
      ...(this.isEdited ? [choice("Your program", () => undefined)] : []),
      choice("New program", () => this.replace(blankWork(language), false)),
      ...group("Samples", samples),
      ...group("Your earlier programs", earlier),
    );
  }
}

/** Many programs have the same name, so the start of the text is added. */
function summarise({ name, text }: Work): string {
  return `${name.slice(0, 30)}: ${text.trimStart().slice(0, 24)}…`;
}
