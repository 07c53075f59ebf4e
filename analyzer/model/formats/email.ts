import { parseIpAddress } from './network.ts';

const TOKEN =
  /(?<space>[ \t]+)|(?<atom>[-\w!#$%&'*+/=?^`{|}~.\x80-\uffff]+)|"(?<quoted>(?:[\t !#-[\]-~\x80-\uffff]|\\[\t -~\x80-\uffff])*)"|\[(?<literal>[^\]]*)\]|[(<>@:;]/y;

// The grammar, over one letter a token: a dot-atom (a), an atom with stray dots (d), a quoted string (q), an empty
// one (e), an address in brackets (l) and a comment (c).
const SPEC = ' ?[aq]@ ?[al]';
const PHRASE = '[adqe][adqec ]*';
const MAILBOX = ` ?(${SPEC}|(${PHRASE})?<${SPEC}>)[c ]*`;
const ADDRESS = new RegExp(`^(${MAILBOX}| ?${PHRASE}:${MAILBOX};[c ]*)$`);

/** One address as Go's `net/mail` reads it: bare, with a display name and comments, or alone in a group. */
export function isEmailAddress(text: string): boolean {
  let letters = '';
  for (let position = 0; position < text.length;) {
    TOKEN.lastIndex = position;
    const token = TOKEN.exec(text);
    if (!token) return false;
    letters += letterOf(token);
    position = token[0] === '(' ? endOfComment(text, position) : TOKEN.lastIndex;
    if (position < 0) return false;
  }
  return ADDRESS.test(letters);
}

function letterOf(token: RegExpExecArray): string {
  const { space, atom, quoted, literal } = token.groups ?? {};
  if (space) return ' ';
  if (atom) return /^\.|\.\.|\.$/.test(atom) ? 'd' : 'a';
  if (quoted !== undefined) return quoted ? 'q' : 'e';
  if (literal !== undefined) return parseIpAddress(literal) ? 'l' : '[';
  return token[0] === '(' ? 'c' : token[0];
}

/** Comments nest. Returns -1 for one that is never closed. */
function endOfComment(text: string, start: number): number {
  let depth = 0;
  for (let position = start; position < text.length; position++) {
    if (text[position] === '\\') position++;
    else if (text[position] === '(') depth++;
    else if (text[position] === ')' && --depth === 0) return position + 1;
  }
  return -1;
}
