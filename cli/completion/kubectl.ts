import type { Command } from 'commander';
import { grammarOf, type Grammar, type Values } from './grammar.ts';

/** The last line of an answer tells the shell whether to offer files too. */
const WITH_FILES = ':0';
const WITHOUT_FILES = ':4';

/** The answer to kubectl, which gives the words after `kubectl crd-guard`. The last is the one being typed. */
export function kubectlCompletions(program: Command, words: readonly string[]): string {
  const last = words.at(-1) ?? '';
  const [, joinedFlag, current = last] = /^(--[^=]+)=(.*)$/s.exec(last) ?? [];
  const values = valuesAt(grammarOf(program), words.length > 1 ? words[0] : '', joinedFlag ?? words.at(-2), current);
  const offered = typeof values === 'string' ? [] : values.filter((word) => word.startsWith(current));
  return [...offered, values === 'files' ? WITH_FILES : WITHOUT_FILES, ''].join('\n');
}

function valuesAt(grammar: Grammar, name: string | undefined, previous: string | undefined, current: string): Values {
  const command = grammar.find((each) => each.name === name);
  if (!command) return 'free';
  const ofFlag = command.flags.find(({ names }) => names.some((each) => each === previous))?.values;
  return ofFlag ?? (current.startsWith('-') ? command.flags.flatMap(({ names }) => names) : command.values);
}
