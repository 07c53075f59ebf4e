import { shellWord } from '../../base/text.ts';
import type { CommandGrammar, FlagGrammar, Grammar, Values } from './grammar.ts';

/** It works both when it is sourced, and as the file `_crd-guard` in a folder of `fpath`. */
export function zshScript([program, ...commands]: Grammar): string {
  const described = commands.map(({ name, summary }) => shellWord(`${name}:${summary}`));
  return `#compdef crd-guard
# Completion of crd-guard for zsh. Load it, after compinit, with: source <(crd-guard completion zsh)
_crd-guard() {
  local -a subcommands=(
    ${described.join('\n    ')}
  )
  if ((CURRENT == 2)); then
    if [[ $PREFIX == -* ]]; then
      _arguments ${program.flags.flatMap(flagSpecs).join(' ')}
    else
      _describe command subcommands
    fi
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
${commands.map(branch).join('\n')}
  esac
}
if [[ $funcstack[1] == _crd-guard ]]; then _crd-guard "$@"; else compdef _crd-guard crd-guard; fi
`;
}

function branch({ name, flags, values }: CommandGrammar): string {
  const specs = [...flags.flatMap(flagSpecs), shellWord(`*:argument:${action(values)}`)];
  return `    ${name})\n      _arguments \\\n        ${specs.join(' \\\n        ')} ;;`;
}

function flagSpecs({ names, summary, values }: FlagGrammar): string[] {
  const explanation = `[${summary.replace(/[\\[\]:]/g, '\\$&')}]`;
  return names.map((name) => {
    const joined = name.startsWith('--') ? '=' : '+';
    return shellWord(values ? `*${name}${joined}${explanation}:value:${action(values)}` : name + explanation);
  });
}

function action(values: Values): string {
  if (typeof values !== 'string') return `(${values.join(' ')})`;
  return values === 'files' ? '_files' : ' ';
}
