import type { Argument, Command, Option } from 'commander';

/** What may be typed for a value: one of some words, a file's name, or anything. */
export type Values = readonly string[] | 'files' | 'free';

export type FlagGrammar = { names: string[]; summary: string; values?: Values };

export type CommandGrammar = { name: string; summary: string; flags: FlagGrammar[]; values: Values };

/** The program, with the empty name, and then each subcommand. */
export type Grammar = [CommandGrammar, ...CommandGrammar[]];

/** The placeholders that stand for a file, a folder or an input. */
const PATH = /file|folder|dir|path|input|chart|crds|objects|old|new/i;

export function grammarOf(program: Command): Grammar {
  const help = program.createHelp();
  const commands = help.visibleCommands(program);
  const names = commands.map((command) => command.name());
  const describe = (command: Command): CommandGrammar => ({
    name: command.name(),
    summary: help.subcommandDescription(command),
    flags: help.visibleOptions(command).map(flagGrammar),
    values: command.name() === 'help' ? names : argumentValues(command.registeredArguments),
  });
  return [{ ...describe(program), name: '', values: names }, ...commands.map(describe)];
}

function flagGrammar({ short, long, flags, description, required, argChoices }: Option): FlagGrammar {
  const open = PATH.test(flags.slice(flags.indexOf('<'))) ? 'files' : 'free';
  return {
    names: [long, short].filter((name) => name !== undefined),
    summary: description,
    values: required ? (argChoices ?? open) : undefined,
  };
}

function argumentValues(all: readonly Argument[]): Values {
  if (all.some((argument) => PATH.test(argument.name()))) return 'files';
  return all.find(({ argChoices }) => argChoices)?.argChoices ?? 'free';
}
