import { join } from 'node:path';
import { dump } from 'js-yaml';
import { onTestFinished } from 'vitest';
import { shellWord } from '../../base/text.ts';
import { findOnPath } from '../control-plane/binaries.ts';
import { mustRun, run, scratchFolder } from '../control-plane/processes.ts';
import { COMMAND, crdGuard } from '../control-plane/product.ts';
import { available } from '../harness/available.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { writeFiles } from '../sources/stand-ins/programs.ts';

const size = (maximum) => ({ type: 'integer', maximum });
const color = { type: 'string' };

/** A Widget CRD, and a safe, a tightening and a structural change to it. */
export function widgetReleases(options?) {
  return {
    old: dump(widgetCrd({ color, size: size(100) }, options)),
    safe: dump(widgetCrd({ color, size: size(100), label: { type: 'string' } }, options)),
    tight: dump(widgetCrd({ color, size: size(50) }, options)),
    dropped: dump(widgetCrd({ size: size(100) }, options)),
  };
}

export const WIDGETS = widgetReleases();

export const documents = (...objects) => objects.map((object) => dump(object)).join('---\n');

const USUAL_FILES = {
  ...Object.fromEntries(Object.entries(WIDGETS).map(([name, text]) => [`${name}.yaml`, text])),
  'small.yaml': documents(widget('blue', { size: 5 })),
  'large.yaml': documents(widget('red', { color: 'red', size: 70 })),
};

/** The `script` of util-linux gives a command a terminal. Others take other flags. */
export const hasTerminal = () => available(process.platform === 'linux' && findOnPath('script'), "util-linux's script");

export const COMMAND_LINE = [process.execPath, COMMAND].map(shellWord).join(' ');

const GIT_SETTINGS = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'];

/** A folder for the length of one test, with `files` beside a file for each of `WIDGETS`, in which commands run. */
export function workspace(files = {}) {
  const scratch = scratchFolder();
  onTestFinished(() => scratch.remove());
  const root = writeFiles(scratch.path, { ...USUAL_FILES, ...files });
  const setting = ({ cwd = '.', env, input } = {}) => ({
    cwd: join(root, cwd),
    env: { ...process.env, NO_COLOR: '', TERM: 'xterm', ...env },
    input,
  });
  const git = async (...args) =>
    (await mustRun('git', [...GIT_SETTINGS.flatMap((each) => ['-c', each]), ...args], setting())).trim();

  return {
    path: (file = '.') => join(root, file),
    write: (more) => writeFiles(root, more),
    run: (args, options?) => crdGuard(args, setting(options)),
    shell: (script, options?) => run('bash', ['-e', '-o', 'pipefail', '-c', script], setting(options)),
    inTerminal: (args, options?) =>
      run('script', ['-qec', `${COMMAND_LINE} ${args.map(shellWord).join(' ')}`, '/dev/null'], setting(options)),
    git,

    /** Commits everything, and gives the commit's id. */
    async commit() {
      await git('init', '--quiet');
      await git('add', '--all');
      await git('commit', '--quiet', '--message', 'A change');
      return git('rev-parse', 'HEAD');
    },

    /** The JSON report of a `check` that reaches a verdict, with its findings also as `rule path`. */
    async check(args, options?) {
      const { code, stdout, stderr } = await crdGuard(['check', ...args, '--output', 'json'], setting(options));
      if (code !== 0 && code !== 1) throw new Error(`check ended with ${code}: ${stderr}`);
      const report = JSON.parse(stdout);
      const found = report.findings.map(({ rule, path, crd }) => `${rule} ${path ?? crd}`);
      return { code, stderr, found, ...report };
    },
  };
}

/** What `check` says of `WIDGETS.old` and `WIDGETS.dropped`, however they are given. */
export const COLOR_DROPPED = { code: 1, found: ['field-removed .spec.color'] };

/** An input error: exit 2, this message, and no result. */
export const refusal = (message) => ({ code: 2, stdout: '', stderr: `crd-guard: ${message}\n` });
