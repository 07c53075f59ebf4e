import { Argument, type Command } from 'commander';
import { bashScript } from '../completion/bash.ts';
import { fishScript } from '../completion/fish.ts';
import { grammarOf } from '../completion/grammar.ts';
import { zshScript } from '../completion/zsh.ts';
import { print } from '../output.ts';

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

const HELP = `
Examples:
  eval "$(crd-guard completion bash)"
  source <(crd-guard completion zsh)
  crd-guard completion fish | source

"kubectl crd-guard" needs no script but kubectl's own.`;

export function define(command: Command): void {
  command
    .addArgument(new Argument('<shell>', 'the shell that is to load it').choices(Object.keys(SCRIPTS)))
    .addHelpText('after', HELP)
    .action((shell: keyof typeof SCRIPTS) => print(SCRIPTS[shell](grammarOf(command.parent ?? command))));
}
