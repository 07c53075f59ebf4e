import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { findCallingHelm, processFromProc, processFromPs } from '../../../cli/helm/calling-helm.ts';
import { flagValue, parseHelmCommand } from '../../../cli/helm/command-line.ts';
import { findOnPath } from '../../control-plane/binaries.ts';
import { start } from '../../control-plane/processes.ts';
import { available } from '../../harness/available.ts';
import { workspace } from '../workspace.ts';

const parse = (line) => parseHelmCommand([...line.split(' '), '--post-renderer', 'crd-guard']);

test.each([
  ['upgrade shop chart', 'upgrade', 'shop', undefined],
  ['-n a upgrade -i shop chart --wait', 'upgrade', 'shop', 'a'],
  ['upgrade -in a shop chart -n=b', 'upgrade', 'shop', 'b'],
  ['upgrade -na --server-side false shop chart', 'upgrade', 'shop', 'a'],
  ['install --server-side shop chart --namespace=a', 'install', 'shop', 'a'],
  ['upgrade --description -n --dry-run=server shop chart', 'upgrade', 'shop', undefined],
  ['upgrade shop chart --post-renderer-args --namespace=guard', 'upgrade', 'shop', undefined],
  ['--kube-context install template chart', 'template', undefined, undefined],
])('helm %s is read', (line, action, release, namespace) => {
  const helm = parse(line);
  expect(helm).toMatchObject({ action, release, ambiguous: false });
  expect(flagValue(helm, 'namespace')).toBe(namespace);
});

test('a flag that a later Helm adds is never taken for the release', () => {
  expect(parse('upgrade --later value shop chart')).toMatchObject({ release: undefined, ambiguous: true });
});

test('a command with no post-renderer, or no action of Helm, is not Helm', () => {
  expect([parseHelmCommand(['install', 'left-pad']), parse('deploy.sh upgrade')]).toEqual([undefined, undefined]);
});

test('Helm may be hidden where processes cannot be read, and wherever a plugin runs', () => {
  const shell = () => ({ parent: 0, args: ['sh'] });
  const unreadable = () => {
    throw new Error('no such file');
  };
  expect([findCallingHelm(shell), findCallingHelm(unreadable)]).toEqual(['none', 'hidden']);
  vi.stubEnv('HELM_PLUGIN_DIR', 'plugin');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(findCallingHelm(shell)).toBe('hidden');
});

test.skipIf(!available(process.platform === 'linux' && findOnPath('ps'), 'Linux with ps'))(
  'ps and /proc say the same of a process',
  async () => {
    const child = start('sleep', ['600']);
    onTestFinished(() => child.stop());
    const entry = { parent: process.pid, args: ['sleep', '600'] };
    await expect.poll(() => [processFromProc(child.pid), processFromPs(child.pid)]).toEqual([entry, entry]);
  },
);

describe('with no cluster', () => {
  const postRender = (input, env = {}, ...flags) =>
    workspace().run(['post-render', '--kubeconfig=absent', ...flags], { input, env });

  test.each(['', '---\n# Source: empty\n', 'apiVersion: v1\nkind: ConfigMap\ndata: {a: "{{ b }}"}'])(
    '%j passes, with a note that deletions are not reviewed',
    async (input) => {
      const stderr = expect.stringContaining('would delete were not reviewed');
      expect(await postRender(input)).toMatchObject({ code: 0, stdout: input, stderr });
    },
  );

  test.each([
    ['a: [', {}, [], '(standard input)'],
    ['', { HELM_PLUGIN_DIR: 'plugin' }, [], 'cannot tell the release and the cluster'],
    ['', {}, ['--release-name=a,owner=b'], 'A release name has only'],
    ['', {}, ['--release-name=shop'], 'cannot read the kubeconfig'],
  ])('%j with %j and %j is an error', async (input, env, flags, message) => {
    const stderr = expect.stringContaining(message);
    expect(await postRender(input, env, ...flags)).toMatchObject({ code: 2, stdout: '', stderr });
  });
});
