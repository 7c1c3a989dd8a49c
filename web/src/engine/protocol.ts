// The messages of the WebAssembly module, whose side of them is in `wasm/src`.

/** A line and a column, both from 1. Columns count code points. */
export type Place = [line: number, column: number];

export interface Options {
  optimise: boolean;
  eof: "zero" | "keep" | "minus-one" | null;
  bits: number | null;
  tape: string | null;
  unicode: boolean;
  show: "loops" | "end" | "steps" | null;
}

/** Describes the bytes of a request: bytecode, or else source text in UTF-8. */
export interface Document {
  name: string;
  language: string;
  options: Options;
  isBytecode: boolean;
}

export interface Problem {
  isWarning: boolean;
  message: string;
  hint: string | null;
  start: Place | null;
  end: Place | null;
  /** All of it, as the command prints it. */
  rendered: string;
}

export type Mode = "run" | "profile" | "debug";
export type Movement = "step" | "back" | "next" | "continue" | "reverse" | "restart";

/** Why a run, or a movement of the debugger, is over. */
export type Outcome =
  | { status: "ended" }
  | { status: "failed"; problem: Problem }
  | {
      status: "stopped";
      reason: "arrived" | "start" | "breakpoint" | "watchpoint" | "interrupted";
      message: string | null;
    };

/** With `wantsInput`, one process waits for input while others go on. */
export type Status = Outcome | { status: "working"; wantsInput: boolean } | { status: "waiting" };

export interface Tape {
  name: string;
  head: string;
  cells: [number: string, value: string][];
}

export interface Stack {
  depth: string;
  /** With the top first. */
  top: string[];
  visited: number[];
  visitedCount: number;
}

export interface Process {
  number: number;
  place: Place;
  waitsFor: string | null;
  /** The process at the other end of each connection, unless that end is closed. */
  peers: (number | null)[];
}

/** Where the debugger stands. Numbers that may be of any size are strings. */
export interface View {
  steps: string;
  next: { start: Place; end: Place; description: string; chunk: number | null } | null;
  registers: [name: string, value: string][];
  stack: Stack | null;
  tapes: Tape[];
  /** Empty, in a language that has only one. */
  processes: Process[];
  processCount: number;
  selected: number;
  watches: { number: number; name: string; value: string | null }[];
  valueNames: string[];
}

/** For each type of request, its fields and the value of its reply. */
export interface Calls {
  /** Takes a file, and gives its text. */
  open: [
    { name: string; fallback: string },
    Omit<Document, "options"> & { options: Options | null },
  ];
  check: [{ document: Document }, Problem[]];
  /** The bytes of the reply hold the start and the end of each instruction's source. */
  list: [{ document: Document }, string];
  /** Gives an `.ebc` file. */
  save: [{ document: Document }, null];
  /** Runs nothing, but makes the first run of the program quicker in every engine. */
  warmUp: [{ document: Document }, null];
  start: [{ document: Document; mode: Mode; seed: number }, null];
  feed: [{ ends: boolean }, null];
  /** Gives output. */
  resume: [{ milliseconds: number }, Status];
  /** Gives the page of a profile. */
  report: [object, { place: Place | null; hasReadPastEnd: boolean }];
  move: [{ movement: Movement }, null];
  interrupt: [object, null];
  break: [{ places: Place[] }, Place[]];
  watch: [{ value: string }, null];
  unwatch: [{ number: number }, null];
  select: [{ process: number }, null];
  view: [object, View];
}

export type Bytes = Uint8Array<ArrayBuffer>;

/** A request or a reply. */
export interface Message {
  json: string;
  bytes: Bytes;
}
