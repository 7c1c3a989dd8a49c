// The page's handle on a worker.

import url from "../../generated/ebc.wasm?url";
import type { Bytes, Calls, Message, Problem } from "./protocol.ts";

/** The engine would not do what was asked, for these reasons. */
export class Refusal extends Error {
  constructor(readonly problems: Problem[]) {
    super(problems.find((problem) => !problem.isWarning)?.message);
  }
}

/** The engine was closed before it replied. */
export class Closed extends Error {}

/** Every worker shares one module, and so the machine code that the browser makes of it. */
const module = fetch(url).then(async (response) => {
  if (!response.ok) throw new Error(`the host gave status ${String(response.status)}`);
  // Not every host knows the type, which streaming needs.
  const headers = { "Content-Type": "application/wasm" };
  return WebAssembly.compileStreaming(new Response(response.body, { headers }));
});

/** One instance of the module, in a worker of its own. It answers requests in order. */
export class Engine {
  private readonly worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  /** The requests that wait for the module, until the worker has that. */
  private held: Message[] | undefined = [];
  private readonly waiting: PromiseWithResolvers<Message>[] = [];
  private failure: Error | undefined;

  constructor() {
    this.worker.onmessage = ({ data }: MessageEvent<Message>): void => {
      this.waiting.shift()?.resolve(data);
    };
    // After a trap, nothing in the instance can be trusted.
    this.worker.onerror = (event): void => {
      event.preventDefault();
      const cause = event.message ? `it may have run out of memory (${event.message})` : "";
      this.close(new Error(`the engine has stopped: ${cause || "it could not be loaded"}`));
    };
    module
      .then((compiled) => {
        for (const message of [compiled, ...(this.held ?? [])]) this.worker.postMessage(message);
        this.held = undefined;
      })
      .catch((cause: unknown) => {
        this.close(new Error(`the engine could not be loaded: ${String(cause)}`));
      });
  }

  get isClosed(): boolean {
    return this.failure !== undefined;
  }

  get isBusy(): boolean {
    return this.waiting.length > 0;
  }

  async call<Type extends keyof Calls>(
    type: Type,
    fields: Calls[Type][0],
    bytes: Bytes = new Uint8Array(),
  ): Promise<{ value: Calls[Type][1]; bytes: Bytes }> {
    if (this.failure) throw this.failure;
    const replied = Promise.withResolvers<Message>();
    this.waiting.push(replied);
    const request: Message = { json: JSON.stringify({ [type]: fields }), bytes };
    if (this.held) this.held.push(request);
    else this.worker.postMessage(request);
    const reply = await replied.promise;
    const parsed = JSON.parse(reply.json) as { value: Calls[Type][1] } | { problems: Problem[] };
    if ("problems" in parsed) throw new Refusal(parsed.problems);
    return { value: parsed.value, bytes: reply.bytes };
  }

  /** Ends the worker, whatever it is doing. Only this gives its memory back. */
  close(failure: Error = new Closed()): void {
    this.failure ??= failure;
    this.worker.terminate();
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}

let spare: Engine | undefined;

/** Starts an engine ahead of need, since a worker takes some milliseconds to start. */
export function prepareEngine(): void {
  spare ??= new Engine();
}

export function takeEngine(): Engine {
  const taken = spare ?? new Engine();
  spare = undefined;
  return taken;
}

/** Makes one request, in an engine that no other can hold up. */
export const callOnce: Engine["call"] = async (type, fields, bytes) => {
  const engine = takeEngine();
  try {
    return await engine.call(type, fields, bytes);
  } finally {
    engine.close();
    prepareEngine();
  }
};
