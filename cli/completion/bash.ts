import { shellWord } from '../../base/text.ts';
import type { CommandGrammar, Grammar, Values } from './grammar.ts';

/** It needs neither bash-completion nor more than the bash 3 of macOS. Where it offers nothing, bash offers files. */
export function bashScript(grammar: Grammar): string {
  return `# Completion of crd-guard for bash. Load it with: eval "$(crd-guard completion bash)"
_crd_guard() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command= words=
  # bash splits --flag=value at the equals sign.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  if ((COMP_CWORD > 1)); then command=\${COMP_WORDS[1]}; fi
  case "$command $previous $current" in
${grammar.flatMap(cases).join('\n')}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  return 0
}
complete -o default -F _crd_guard crd-guard
`;
}

function cases({ name, flags, values }: CommandGrammar): string[] {
  const branch = (patterns: string[], offered: Values): string =>
    `    ${patterns.join('|')}) words=${shellWord(typeof offered === 'string' ? '' : offered.join(' '))} ;;`;
  const startingWith = (text: string): string => `${shellWord(text)}*`;
  const afterFlags = flags.flatMap((flag) => {
    const patterns = flag.names.map((each) => startingWith(`${name} ${each} `));
    return flag.values ? [branch(patterns, flag.values)] : [];
  });
  const flagNames = flags.flatMap(({ names }) => names);
  const any = startingWith(`${name} `);
  return [...afterFlags, branch([`${any}' -'*`], flagNames), branch([any], values)];
}
