import { symlinkSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { shellWord } from '../../base/text.ts';
import { findOnPath } from '../control-plane/binaries.ts';
import { mustRun } from '../control-plane/processes.ts';
import { COMMAND, crdGuard } from '../control-plane/product.ts';
import { available } from '../harness/available.ts';
import { workspace } from './workspace.ts';

const lines = (text) => text.split('\n').filter(Boolean);

function bin(name) {
  const path = workspace().path(name);
  symlinkSync(COMMAND, path);
  return path;
}

/** Each gives what is offered for a line that is typed after the command's name. */
const COMPLETERS = {
  async bash(line, script) {
    const words = line.split(/ |(?==)|(?<==)/).map(shellWord);
    const ask = `COMP_WORDS=(crd-guard ${words.join(' ')}); COMP_CWORD=${words.length}
      $(complete -p crd-guard | sed 's/.* -F //; s/ .*//'); printf '%s\\n' "\${COMPREPLY[@]}"`;
    return lines(await mustRun('bash', ['-s'], { input: script + ask }));
  },
  async fish(line, script) {
    const input = `${script}complete -C ${shellWord(`crd-guard ${line}`)}`;
    return lines(await mustRun('fish', ['--no-config', '-c', input])).map((each) => each.replace(/\t.*|^.*?=/g, ''));
  },
  kubectl: async (line) => lines(await mustRun(bin('kubectl_complete-crd_guard'), line.split(' '))).slice(0, -1),
};

const hasShell = (name) => name === 'bash' || name === 'kubectl' || available(findOnPath(name), name);

for (const [shell, complete] of Object.entries(COMPLETERS)) {
  describe.skipIf(!hasShell(shell))(shell, () => {
    let script;
    beforeAll(async () => {
      script = (await crdGuard(['completion', shell])).stdout;
    });

    test.each([
      ['po', ['post-render']],
      ['--ver', ['--version']],
      ['help mig', ['migrate']],
      ['apply crds --dry', ['--dry-run']],
      ['check old new --mode e', ['enforce', 'evidence']],
      ['check --output=s', ['sarif']],
      ['check -o m', ['markdown']],
      ['completion z', ['zsh']],
      ['impact --context ', []],
    ])('completes %j', async (line, offered) => {
      expect(await complete(line, script)).toEqual(offered);
    });

    test('offers every command of the help', async () => {
      const commands = (await crdGuard(['--help'])).stdout.split('Commands:')[1].match(/(?<=^ {2})[a-z-]+/gm);
      expect((await complete('', script)).toSorted()).toEqual(commands.toSorted());
    });
  });
}

test('kubectl is told to offer files for an input, and not for a name', async () => {
  const complete = (...words) => mustRun(bin('kubectl_complete-crd_guard'), words);
  expect([await complete('check', ''), await complete('impact', '')]).toEqual([':0\n', ':4\n']);
});

test('as a kubectl plugin, the help shows the commands that are typed', async () => {
  const help = await mustRun(bin('kubectl-crd_guard'), ['check', '--help']);
  expect(help).toMatch(/^Usage: kubectl crd-guard check [^]*^ {2}kubectl crd-guard check old.yaml/m);
});

test('another shell is a usage error', async () => {
  const stderr = expect.stringContaining('bash, zsh, fish');
  expect(await crdGuard(['completion', 'tcsh'])).toMatchObject({ code: 2, stdout: '', stderr });
});
