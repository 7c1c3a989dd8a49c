// Colours for each language but RFOL, whose colours come from `units`. They are only a reading aid:
// errors come from the compiler.

import { StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { type Rule, simpleMode } from "@codemirror/legacy-modes/mode/simple-mode";
import { xml } from "@codemirror/legacy-modes/mode/xml";
import type { Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { tagHighlighter, tags } from "@lezer/highlight";

import type { Language } from "../work/work.ts";

/** The same kind of command has the same colour in every language. */
const [CONTROL, ARITHMETIC, MOVEMENT, INPUT_OUTPUT] = [
  "keyword",
  "number",
  "propertyName",
  "string",
];

const colours = syntaxHighlighting(
  tagHighlighter([
    { tag: [tags.keyword, tags.tagName], class: "control" },
    { tag: [tags.number, tags.atom], class: "arithmetic" },
    { tag: [tags.propertyName, tags.attributeName], class: "movement" },
    { tag: tags.string, class: "input-output" },
    { tag: tags.labelName, class: "label" },
    { tag: [tags.comment, tags.meta, tags.angleBracket], class: "comment" },
  ]),
);

const SHEBANG: Rule = { regex: /#! ?\/.*/, token: "comment", sol: true };

const xrf: Rule[] = [
  { regex: /[01]+/, token: INPUT_OUTPUT },
  { regex: /[2349D]+/, token: MOVEMENT },
  { regex: /[567E]+/, token: ARITHMETIC },
  { regex: /[8ABC]+/, token: CONTROL },
  { regex: /F+/, token: "comment" },
];

const brainfuck: Rule[] = [
  { regex: /[-+]+/, token: ARITHMETIC },
  { regex: /[<>]+/, token: MOVEMENT },
  { regex: /[[\]]+/, token: CONTROL },
  { regex: /[.,]+/, token: INPUT_OUTPUT },
  { regex: /[^-+<>[\].,]+/, token: "comment" },
];

const thingy: Rule[] = [
  { regex: /\+(?:\s*[a-z]){0,2}/, token: ARITHMETIC },
  { regex: /-(?:\s*[a-z]){0,2}/, token: MOVEMENT },
  { regex: /[[\]](?:\s*[a-z]){0,2}/, token: CONTROL },
];

const netbytes: Rule[] = [
  { regex: /#.*/, token: "comment" },
  { regex: /[^\s,:#]+\s*:/, token: "labelName" },
  { regex: /(?:JMP|JPZ|JPN|HLT|FRK|CMP)\b/i, token: CONTROL },
  { regex: /(?:INP|OUT|IP4|IP6|WFC|CON|SND|RCV|END)\b/i, token: INPUT_OUTPUT },
  { regex: /(?:MOV|MVI)\b/i, token: MOVEMENT },
  { regex: /(?:ADD|SUB|MUL|DIV|MOD|NOR)\b/i, token: ARITHMETIC },
  { regex: /[^\s,:#]+/ },
];

/** The first sentence of a numbered line, if it has one of the key words, is an instruction. */
const rfc: Rule[] = [
  { regex: /\s*\d+\.\d+\.(?=\s.*\b(?:MUST|SHOULD|MAY)\b)/, token: "labelName", sol: true },
  { regex: /\s*\+[-+]*\s*$/, token: "comment", sol: true },
  { regex: /(\s*)(\|)/, token: ["", "comment"], sol: true },
  { regex: /.+/, token: "comment", sol: true },
  { regex: /MUST be transmitted\b/, token: INPUT_OUTPUT },
  { regex: /MUST be set to\b/, token: MOVEMENT },
  { regex: /Program (?:MUST|SHOULD) proceed to\b|Program MAY terminate\b/, token: CONTROL },
  { regex: /Section \d+\.\d+/, token: "labelName" },
  { regex: /\d+/, token: ARITHMETIC },
  { regex: /\.(?:\s.*|$)|\|/, token: "comment" },
  { regex: /\w+/ },
];

const RULES = { xrf, brainfuck, thingy, netbytes, rfc };

export function highlighting(language: Language): Extension {
  if (language === "rfol") return [];
  if (language === "xmlfuck") {
    // The text between elements gets no token, and is a comment.
    const prose = EditorView.contentAttributes.of({ class: "comment" });
    return [StreamLanguage.define(xml), colours, prose];
  }
  return [StreamLanguage.define(simpleMode({ start: [SHEBANG, ...RULES[language]] })), colours];
}

/** For a listing of bytecode. */
export const listingHighlighting: Extension = [
  StreamLanguage.define(
    simpleMode({
      start: [
        { regex: /(?:if|unless|goto|switch|halt|spawn)\b/, token: CONTROL },
        { regex: /(?:read|write|accept|connect|send|receive|disconnect)\w*/, token: INPUT_OUTPUT },
        { regex: /(?:move|scan|push|pop|rotate|shuffle)\w*/, token: MOVEMENT },
        { regex: /@\d+/, token: "labelName" },
        { regex: /[a-z]\w*/i },
        { regex: /-?\d+/, token: ARITHMETIC },
      ],
    }),
  ),
  colours,
];
