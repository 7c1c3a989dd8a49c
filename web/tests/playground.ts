// The page as a visitor meets it. Every test fails if it throws, or asks anything of another host.

import { readFileSync } from "node:fs";

import { test as base, expect, type Page } from "@playwright/test";

export class Playground {
  readonly source;
  readonly output;
  readonly status;
  readonly notice;

  constructor(readonly page: Page) {
    this.source = page.getByRole("textbox", { name: "Source" });
    this.output = page.getByRole("textbox", { name: "Output" });
    this.status = page.locator("#status");
    this.notice = page.locator("#notice");
  }

  async visit(address = "./") {
    await this.page.goto(address);
    await expect(this.source).not.toContainText("Type or paste");
    await this.checked();
  }

  async checked() {
    await expect(this.page.locator("#problem-count")).toHaveAttribute("aria-busy", "false");
  }

  async press(name: string) {
    await this.page.getByRole("button", { name, exact: true }).click();
  }

  async write(language: string, text: string) {
    await this.source.press("Control+a");
    // Chromium takes minutes to type a long text.
    await this.source.evaluate((content, pasted) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", pasted);
      content.dispatchEvent(
        new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }),
      );
    }, text);
    await this.page.getByLabel("Language", { exact: true }).selectOption(language);
    await this.checked();
  }

  async chooseSample(language: string, title: string) {
    await this.page.getByLabel("Language", { exact: true }).selectOption(language);
    await this.page.locator("#programs").selectOption({ label: title });
    await expect(this.page.locator("#programs option[selected]")).toHaveText(title);
    await this.checked();
  }

  async openFile(name: string, buffer: Buffer) {
    const chooser = this.page.waitForEvent("filechooser");
    await this.press("Open");
    await (await chooser).setFiles({ name, buffer, mimeType: "application/octet-stream" });
  }

  async run() {
    await this.press("Run");
    await expect(this.status).toContainText("Finished");
  }

  /** All of a view's text, of which only a part is drawn. */
  async textOf(view: "source" | "output") {
    await this[view].press("Control+a");
    return this[view].evaluate((content) => {
      const clipboardData = new DataTransfer();
      content.dispatchEvent(
        new ClipboardEvent("copy", { clipboardData, bubbles: true, cancelable: true }),
      );
      return clipboardData.getData("text/plain");
    });
  }

  async download(button: string) {
    const started = this.page.waitForEvent("download");
    await this.press(button);
    const download = await started;
    const file = test.info().outputPath(download.suggestedFilename());
    await download.saveAs(file);
    return { name: download.suggestedFilename(), file, bytes: readFileSync(file) };
  }
}

export const test = base.extend<{ playground: Playground }>({
  playground: async ({ page, context, baseURL }, use) => {
    const complaints: string[] = [];
    context.on("weberror", (error) => complaints.push(error.error().message));
    context.on(
      "console",
      (message) => message.type() === "error" && complaints.push(message.text()),
    );
    context.on(
      "request",
      (request) => request.url().startsWith(String(baseURL)) || complaints.push(request.url()),
    );
    const playground = new Playground(page);
    await playground.visit();
    await use(playground);
    expect(complaints).toEqual([]);
  },
});

/** Text that would act if it were ever taken for markup. */
export const HOSTILE =
  "</script><script>top.broken=1</script><img src=x onerror='top.broken=1'>&amp; 😀";
