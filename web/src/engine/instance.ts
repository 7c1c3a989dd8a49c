// An instance of the WebAssembly module, as a function from a request to its reply.

import type { Message } from "./protocol.ts";

/** What `wasm/src/exports.rs` exports. */
interface Exports {
  memory: WebAssembly.Memory;
  ebc_reserve(length: number): void;
  ebc_address(): number;
  ebc_length(): number;
  ebc_answer(jsonLength: number): number;
}

export type Instance = (request: Message) => Message;

export function instantiate(module: WebAssembly.Module): Instance {
  const host = { milliseconds: (): number => performance.now() };
  const ebc = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
  // The memory may grow during any call, and an address may have its top bit set.
  const buffer = (): Uint8Array<ArrayBuffer> =>
    new Uint8Array(ebc.memory.buffer, ebc.ebc_address() >>> 0, ebc.ebc_length());
  return (request) => {
    const json = new TextEncoder().encode(request.json);
    ebc.ebc_reserve(json.length + request.bytes.length);
    buffer().set(json);
    buffer().set(request.bytes, json.length);
    const length = ebc.ebc_answer(json.length);
    return {
      json: new TextDecoder().decode(buffer().subarray(0, length)),
      bytes: buffer().slice(length),
    };
  };
}
