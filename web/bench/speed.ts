// The built playground in Chromium beside the command, as Markdown tables.
//
//     npm run bench -- --ebc PATH [--runs N] PROGRAM...
//
// Each program must end without input, and print no more than the page keeps.

import { spawnSync } from "node:child_process";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { brotliCompressSync, gzipSync } from "node:zlib";

import { type Browser, chromium, expect, type Page } from "@playwright/test";
import { preview } from "vite";

import { launchOptions } from "../chromium.ts";
import { duration } from "../src/words.ts";
import { Playground } from "../tests/playground.ts";

/** A visitor looks at a program for a moment before running it, and the page is then idle. */
const PAUSE_MILLISECONDS = 500;
/** How often a program is run in one page, and by the command for each page. */
const RUNS_IN_A_PAGE = 3;

/** Paths are given from where `npm` was started. */
const resolve = (file: string): string => path.resolve(process.env.INIT_CWD ?? "", file);

/** The shell keeps the time, since Node.js takes as long to start a process as a quick one runs. */
function timeCommand(ebc: string, program: string, engine: string): [time: number, output: string] {
  const script = 'LC_ALL=C TIMEFORMAT=%3R; time "$0" run "$1" --engine "$2" 2>/dev/null';
  const done = spawnSync("bash", ["-c", script, ebc, program, engine], { input: "" });
  if (done.status !== 0) throw new Error(`${ebc} did not run ${program}`);
  return [1000 * Number(done.stderr.toString()), done.stdout.toString()];
}

/** From the press of Run until the output and the status are in the page. */
async function timeRun(page: Page): Promise<number> {
  await page.waitForTimeout(PAUSE_MILLISECONDS);
  return page.locator("#status").evaluate(async (status) => {
    const start = performance.now();
    document.getElementById("run")?.click();
    await new Promise((done) => {
      new MutationObserver(done).observe(status, { attributeFilter: ["data-kind"] });
    });
    return performance.now() - start;
  });
}

/** The times of several runs in a new page, for which the browser has compiled nothing yet. */
async function timePage(
  browser: Browser,
  url: string,
  program: string,
  output: string,
): Promise<number[]> {
  const playground = new Playground(await browser.newPage());
  const { page } = playground;
  await playground.visit(url);
  await page.locator("#chooser").setInputFiles(program);
  await expect(page.locator("#name")).toHaveText(path.basename(program));
  await playground.checked();
  const times: number[] = [];
  while (times.length < RUNS_IN_A_PAGE) {
    times.push(await timeRun(page));
    await expect(playground.status).toContainText("Finished");
  }
  if ((await playground.textOf("output")) !== output)
    throw new Error(`the outputs of ${program} differ`);
  await page.close();
  return times;
}

async function compare(
  browser: Browser,
  url: string,
  ebc: string,
  program: string,
  runs: number,
): Promise<string[]> {
  const [, output] = timeCommand(ebc, program, "auto");
  const bestTime = (engine: string): number =>
    Math.min(...Array.from({ length: RUNS_IN_A_PAGE }, () => timeCommand(ebc, program, engine)[0]));
  const best = [Infinity, Infinity, Infinity, Infinity];
  for (let run = 0; run < runs; run++) {
    // The browser is still busy for a moment after a page closes.
    await sleep(PAUSE_MILLISECONDS);
    const [auto, interp] = [bestTime("auto"), bestTime("interp")];
    const [first = NaN, ...later] = await timePage(browser, url, program, output);
    for (const [index, time] of [auto, interp, first, Math.min(...later)].entries()) {
      best[index] = Math.min(best[index] ?? time, time);
    }
  }
  const [auto = NaN, interp = NaN, ...inPage] = best;
  const ratios = (time: number): string =>
    `${(time / auto).toFixed(1)}×, ${(time / interp).toFixed(1)}×`;
  return [
    path.basename(program),
    duration(auto),
    duration(interp),
    ...inPage.flatMap((it) => [duration(it), ratios(it)]),
  ];
}

/** The size of all that a first visit fetches: as it is, with gzip and with Brotli. */
async function weigh(browser: Browser, url: string): Promise<string[]> {
  const page = await browser.newPage();
  const addresses = new Set<string>();
  page.context().on("request", (request) => addresses.add(request.url()));
  const playground = new Playground(page);
  await playground.visit(url);
  await playground.run();
  await page.close();
  const files = await Promise.all(
    [...addresses].map(async (it) => Buffer.from(await (await fetch(it)).arrayBuffer())),
  );
  return [(file: Buffer): Buffer => file, gzipSync, brotliCompressSync].map((pack) => {
    const bytes = files.reduce((sum, file) => sum + pack(file).length, 0);
    return `${Math.round(bytes / 1000).toLocaleString("en")} KB`;
  });
}

function printRow(cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function printHeading(cells: string[]): void {
  console.log();
  printRow(cells);
  printRow(cells.map(() => "--:"));
}

const { values, positionals } = parseArgs({
  options: { ebc: { type: "string" }, runs: { type: "string", default: "5" } },
  allowPositionals: true,
});
const runs = Number(values.runs);
if (values.ebc === undefined || !(runs >= 1)) {
  console.error("usage: npm run bench -- --ebc PATH [--runs N] PROGRAM...");
  process.exit(2);
}

const server = await preview({ preview: { host: "127.0.0.1", port: 0 } });
const browser = await chromium.launch(launchOptions);
try {
  const url = server.resolvedUrls?.local[0] ?? "";
  printHeading(["Program", "Command", "`interp`", "First run", "Ratios", "Later runs", "Ratios"]);
  for (const program of positionals)
    printRow(await compare(browser, url, resolve(values.ebc), resolve(program), runs));
  printHeading(["Download", "With gzip", "With Brotli"]);
  printRow(await weigh(browser, url));
} finally {
  await browser.close();
  await server.close();
}
