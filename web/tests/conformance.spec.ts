// The written conformance cases, through the module that the page loads.

import { existsSync, readFileSync } from "node:fs";

import { expect, test } from "@playwright/test";

import { instantiate } from "../src/engine/instance.ts";
import type { Calls, Document, Options, Problem } from "../src/engine/protocol.ts";
import { DEFAULT_OPTIONS } from "../src/work/work.ts";
import { ROOT } from "./command.ts";

const CASES = `${ROOT}/../shared/conformance/cases.json`;

/** `stdin` and `stdout` have a character for each byte. */
interface Case {
  name: string;
  source: string;
  flags: string[];
  stdin: string;
  stdout: string;
  exit: number;
  stderr_has: string[];
}

class Rejected extends Error {}

/** Does what the command would, and gives its exit status and what it would write. */
function run(module: WebAssembly.Module, { name, source, flags, stdin }: Case, way: string) {
  const answer = instantiate(module);
  const result = { exit: 0, stdout: "", stderr: "" };
  const say = (problems: Problem[]) =>
    (result.stderr += problems.map((it) => it.rendered).join("\n"));
  const call = <Type extends keyof Calls>(
    type: Type,
    fields: Calls[Type][0],
    given: Uint8Array = Buffer.of(),
  ) => {
    const { json, bytes } = answer({
      json: JSON.stringify({ [type]: fields }),
      bytes: new Uint8Array(given),
    });
    const { value, problems } = JSON.parse(json) as { value: Calls[Type][1]; problems?: Problem[] };
    if (problems) throw new Rejected(say(problems));
    return { value, bytes };
  };

  const options: Options = { ...DEFAULT_OPTIONS, optimise: way !== "-O0" };
  for (let at = 0; at < flags.length; at += 2) {
    const [flag = "", value] = flags.slice(at);
    Object.assign(options, { [flag.slice(2)]: flag === "--bits" ? Number(value) : value });
  }
  try {
    const opened = call(
      "open",
      { name: `case.${name.replace(/\/.*/s, "")}`, fallback: "" },
      Buffer.from(source),
    );
    const document: Document = { ...opened.value, options };
    say(call("check", { document }, opened.bytes).value);
    const { bytes } = way === ".ebc" ? call("save", { document }, opened.bytes) : opened;
    call(
      "start",
      { document: { ...document, isBytecode: way === ".ebc" }, mode: "run", seed: 1 },
      bytes,
    );
  } catch (error) {
    if (error instanceof Rejected) return { ...result, exit: 3 };
    throw error;
  }
  call("feed", { ends: true }, Buffer.from(stdin, "latin1"));
  for (let slices = 0; slices < 200; slices++) {
    const { value, bytes } = call("resume", { milliseconds: 100 });
    result.stdout += Buffer.from(bytes).toString("latin1");
    if (value.status === "ended") return result;
    if (value.status === "failed") return { ...result, exit: 1, stderr: say([value.problem]) };
  }
  throw new Error(`${name} does not end`);
}

for (const way of ["source", "-O0", ".ebc"]) {
  test(`the conformance cases pass from ${way}`, () => {
    test.skip(!existsSync(CASES), "there is no ../shared");
    const module = new WebAssembly.Module(readFileSync(`${ROOT}/web/generated/ebc.wasm`));
    const cases = JSON.parse(readFileSync(CASES, "utf8")) as Case[];
    expect(cases.length).toBeGreaterThan(0);
    for (const wanted of cases) {
      const { exit, stdout, stderr } = run(module, wanted, way);
      const lacking = wanted.stderr_has.filter(
        (phrase) => !stderr.toLowerCase().includes(phrase.toLowerCase()),
      );
      expect
        .soft({ exit, stdout, lacking }, `${wanted.name}: ${stderr}`)
        .toEqual({ exit: wanted.exit, stdout: wanted.stdout, lacking: [] });
    }
  });
}
