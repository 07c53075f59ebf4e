// Replays the part of the Dockerfile language that ours uses. Each stage is a folder, and this machine's own node, npm
// and go stand for the base images, and a script for a package manager. An instruction that is not known here is an error.
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { findOnPath } from '../../control-plane/binaries.ts';
import { mustRun } from '../../control-plane/processes.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';

const linesOf = (path) =>
  readFileSync(join(PROJECT_ROOT, path), 'utf8')
    .replaceAll('\\\n', ' ')
    .split('\n')
    .filter((line) => /^[^#\s]/.test(line));

/** Our .dockerignore excludes everything, and then names paths to keep. */
function copyContext(context) {
  const [first, ...kept] = linesOf('.dockerignore');
  if (first !== '*' || !kept.every((line) => /^![\w./-]+$/.test(line)))
    throw new Error('.dockerignore is not a list of paths to keep');
  for (const line of kept) cpSync(join(PROJECT_ROOT, line.slice(1)), join(context, line.slice(1)), { recursive: true });
}

function copy(stage, words, roots) {
  const from = /^--from=(.*)/.exec(words[0])?.[1];
  const sources = words.slice(from ? 1 : 0, -1).map((path) => join(roots[from ?? 'context'], path));
  if (!/^\.$|\/$/.test(words.at(-1))) throw new Error(`COPY to ${words.at(-1)}, which is not a folder`);
  const target = join(stage.root, posix.resolve(stage.workdir, words.at(-1)));
  for (const source of sources) {
    const destination = statSync(source).isDirectory() ? target : join(target, basename(source));
    cpSync(source, destination, { recursive: true, verbatimSymlinks: true });
  }
}

const NOTE_PACKAGES = 'shift; for word; do case $word in -*) ;; *) echo "$word" >> packages ;; esac; done';

/** They install nothing, and note what they were asked for. A base image has no lists of packages, and no terminal. */
const PACKAGE_MANAGERS = {
  'apt-get': `case "$*" in update) : > updated ;; install*--yes*) [ -e updated ] || exit 100; ${NOTE_PACKAGES} ;; *) exit 100 ;; esac`,
  apk: `case "$*" in add*--no-cache*) ${NOTE_PACKAGES} ;; *) exit 1 ;; esac`,
};

/** Runs the last stage's one step in a base image that has `rm` and these programs. Resolves to the packages it asks for. */
export async function replaySystemStep(root, programs) {
  const step = linesOf('deploy/Dockerfile').findLast((line) => line.startsWith('RUN '));
  const PATH = `${root}-programs`;
  for (const folder of [PATH, join(root, 'etc')]) mkdirSync(folder, { recursive: true });
  symlinkSync(findOnPath('rm'), join(PATH, 'rm'));
  for (const name of programs)
    writeFileSync(join(PATH, name), `#!/bin/sh\n${PACKAGE_MANAGERS[name] ?? ''}\n`, { mode: 0o755 });
  await mustRun('/bin/sh', ['-c', relative(step.slice('RUN '.length))], { cwd: root, env: { PATH } });
  const noted = join(root, 'packages');
  return existsSync(noted) ? readFileSync(noted, 'utf8').trim().split('\n') : [];
}

function relative(step) {
  if (/[\s"'=>]\//.test(step)) throw new Error(`an absolute path would leave the scratch folder: ${step}`);
  return step;
}

/** Resolves to the last stage: its `root` folder, `workdir`, `env`, `user`, `packages`, `entrypoint` and `cmd`. */
export async function replayDockerfile(folder) {
  const roots = { context: join(folder, 'context') };
  copyContext(roots.context);
  let stage = { args: {} };
  const pairs = (words) => Object.fromEntries(words.map((word) => word.split('=')));
  const instructions = {
    FROM: ({ words: [, , name = 'image'] }) => {
      roots[name] = join(folder, name);
      stage = { root: roots[name], workdir: '/', args: {}, env: {} };
    },
    ARG: ({ words }) => Object.assign(stage.args, pairs(words)),
    ENV: ({ words }) => Object.assign(stage.env, pairs(words)),
    WORKDIR: ({ text }) => mkdirSync(join(stage.root, (stage.workdir = text)), { recursive: true }),
    COPY: ({ words }) => copy(stage, words, roots),
    RUN: async ({ text }) => {
      if (stage.root === roots.image) {
        if (stage.packages || stage.workdir !== '/') throw new Error('the last stage may have one RUN, in its root');
        stage.packages = await replaySystemStep(stage.root, ['apt-get']);
        return;
      }
      await mustRun('sh', ['-c', relative(text)], {
        cwd: join(stage.root, stage.workdir),
        env: { ...process.env, ...stage.args, ...stage.env },
      });
    },
    USER: ({ text }) => (stage.user = text.split(':').map(Number)),
    ENTRYPOINT: ({ text }) => (stage.entrypoint = JSON.parse(text)),
    CMD: ({ text }) => (stage.cmd = JSON.parse(text)),
    LABEL: () => undefined,
    EXPOSE: () => undefined,
  };
  for (const line of linesOf('deploy/Dockerfile')) {
    const [name, ...words] = line.split(/\s+/);
    if (!instructions[name]) throw new Error(`cannot replay ${name}`);
    await instructions[name]({ words, text: words.join(' ') });
  }
  return stage;
}
