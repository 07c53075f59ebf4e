import type { CommandGrammar, Grammar, Values } from './grammar.ts';

export function fishScript([program, ...commands]: Grammar): string {
  const first = "complete -c crd-guard -n '__crd_guard_at'";
  return `# Completion of crd-guard for fish. Load it with: crd-guard completion fish | source
function __crd_guard_at
    set -l words (commandline -opc)
    test "$words[2]" = "$argv[1]"
end
complete -c crd-guard -e
${commands.map(({ name, summary }) => `${first} -f -a ${name} -d ${quoted(summary)}`).join('\n')}
${[{ ...program, values: 'free' as const }, ...commands].flatMap(lines).join('\n')}
`;
}

function lines({ name, flags, values }: CommandGrammar): string[] {
  const start = `complete -c crd-guard -n ${quoted(`__crd_guard_at ${name}`.trim())}`;
  const ofFlags = flags.map((flag) => {
    const names = flag.names.map((each) => (each.startsWith('--') ? `-l ${each.slice(2)}` : `-s ${each.slice(1)}`));
    return [start, ...names, ...(flag.values ? ['-r', offer(flag.values)] : []), '-d', quoted(flag.summary)].join(' ');
  });
  return values === 'files' ? ofFlags : [...ofFlags, `${start} ${offer(values)}`];
}

function offer(values: Values): string {
  if (typeof values !== 'string') return `-f -a ${quoted(values.join(' '))}`;
  return values === 'files' ? '-F' : '-f';
}

/** Unlike a POSIX shell, fish reads a backslash inside single quotes. */
function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}
