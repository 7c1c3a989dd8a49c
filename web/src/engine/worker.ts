// Runs the WebAssembly module. The first message is that module, and the rest are requests.

import { type Instance, instantiate } from "./instance.ts";
import type { Message } from "./protocol.ts";

let answer: Instance | undefined;

onmessage = ({ data }: MessageEvent<WebAssembly.Module | Message>): void => {
  if (data instanceof WebAssembly.Module) {
    answer = instantiate(data);
  } else if (answer) {
    const reply = answer(data);
    postMessage(reply, { transfer: [reply.bytes.buffer] });
  }
};
