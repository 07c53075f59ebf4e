import { describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { useCluster } from '../../harness/cluster.ts';
import { configMap, SIZE, SIZE_AND_COLOR } from '../../harness/workbench.ts';
import { withoutAndWithWebhook } from './guarded.ts';
import { annotated, hookBench, job, pod, settings } from './hook-bench.ts';

const plane = await useCluster();

const never = () => undefined;
const failing =
  (...names) =>
  (name) =>
    !names.includes(name);
const PHASES = ['install', 'upgrade', 'rollback', 'delete'].flatMap((operation) =>
  ['pre', ...(['install', 'upgrade'].includes(operation) ? ['during'] : []), 'post'].map(
    (when) => `${when}-${operation}`,
  ),
);

describe('phases', () => {
  test.each(['sherpack.io', 'helm.sh'])(
    'each hook of %s runs in its phase, and sees the cluster as it then is',
    async (domain) => {
      const name = `phases-${domain.slice(0, 4)}`;
      const { play, file, crd, text, live, fields, release } = await hookBench(plane, name);
      const hooks = [...PHASES, 'test'].map((phase) => job(phase, undefined, { [`${domain}/hook`]: phase }));
      const [v1, v2] = [file(crd(), settings('one'), ...hooks), file(crd(SIZE_AND_COLOR), settings('two'), ...hooks)];
      const saw = [];
      const look = async (hook) => saw.push([hook, await text(), (await live()) && (await fields()).length]) > 0;
      const flags = ['--hooks', '--name', name];
      await play(0, ['apply', v1, ...flags], look);
      await play(0, ['apply', v2, ...flags], look);
      await play(0, ['test', name], look);
      await play(0, ['rollback', name, '--hooks', '--approve-if-unharmed'], look);
      await play(0, ['delete', v1, '--delete-crds', ...flags], look);
      expect(await release()).toMatchObject({ revision: 3, state: 'deleted' });
      expect(saw).toEqual([
        ['pre-install', undefined, undefined],
        ['during-install', 'one', 1],
        ['post-install', 'one', 1],
        ['pre-upgrade', 'one', 1],
        ['during-upgrade', 'two', 2],
        ['post-upgrade', 'two', 2],
        ['test', 'two', 2],
        ['pre-rollback', 'two', 2],
        ['post-rollback', 'one', 1],
        ['pre-delete', 'one', 1],
        ['post-delete', undefined, undefined],
      ]);
      expect((await play(0, ['apply', v1, ...flags])).ran).toEqual(['pre-install', 'during-install', 'post-install']);
    },
  );

  test('hooks run one at a time, by weight, then by kind and name', async () => {
    const { play, file, find, taskNames } = await hookBench(plane, 'weights');
    const account = annotated(
      { apiVersion: 'v1', kind: 'ServiceAccount', metadata: { name: 'z-runner' } },
      { hook: 'pre-install', 'hook-delete-policy': 'hook-succeeded' },
    );
    const weighing = (name, weight) => job(name, 'pre-install', { 'helm.sh/hook-weight': weight });
    const bundle = file(
      weighing('ten', '10'),
      weighing('b', '0'),
      pod('a', 'pre-install'),
      weighing('nine', '9'),
      weighing('first', '-1'),
      account,
    );
    const saw = [];
    const look = async (name) =>
      saw.push([name, (await taskNames()).length, Boolean(await find('serviceaccounts', 'z-runner'))]) > 0;
    await play(0, ['apply', bundle, '--hooks'], look);
    expect(saw).toEqual([
      ['first', 1, false],
      ['a', 2, true],
      ['b', 3, true],
      ['nine', 4, true],
      ['ten', 5, true],
    ]);
    expect(await find('serviceaccounts', 'z-runner')).toBeUndefined();
  });

  test('without a name, a bundle that the cluster has some of is upgraded', async () => {
    const { play, file, crd } = await hookBench(plane, 'nameless');
    const bundle = file(crd(), job('in', 'post-install'), job('up', 'post-upgrade'));
    expect((await play(0, ['apply', bundle, '--hooks', '--dry-run'])).output).toContain(
      'Job nameless/in (post-install hook) would run',
    );
    expect((await play(0, ['apply', bundle, '--hooks'])).ran).toEqual(['in']);
    expect((await play(0, ['apply', bundle, '--hooks'])).ran).toEqual(['up']);
  });

  test('with --wait, a during hook runs before the resources are healthy, and a post hook after', async () => {
    const { play, file } = await hookBench(plane, 'waiting');
    const bundle = file(job('plain'), job('during', 'during-install'), job('post', 'post-install'));
    const { ran, output } = await play(
      1,
      ['apply', bundle, '--hooks', '--wait', '--timeout', '3s'],
      (name) => name !== 'plain' || undefined,
    );
    expect([ran.toSorted(), output]).toEqual([
      ['during', 'plain'],
      expect.stringContaining('Job waiting/plain: not healthy in time'),
    ]);
  });

  test('a first hook may need a Namespace and a CRD that the bundle brings, and a last one its Namespace', async () => {
    const { play, file, crd, widget, run, gadgets, live, group } = await hookBench(plane, 'needs', {
      namespace: 'needed',
    });
    const namespace = { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'needed' } };
    const seed = annotated(widget('seed', { size: 1 }, { namespace: 'needed' }), { hook: 'pre-install' });
    const bundle = file(
      namespace,
      crd(),
      gadgets(),
      seed,
      job('check', 'pre-install,post-delete', { 'hook-weight': '1' }),
    );
    const { output } = await play(
      0,
      ['apply', bundle, '--hooks'],
      async () => (await live(`gadgets.${group}`)) === undefined,
    );
    expect(output).toContain('Widget needed/seed (pre-install hook) applied');
    expect(output).toContain('Done: 3 created.');
    expect(await run(0, 'delete', bundle, '--hooks', '--default-namespace', 'needed', '--dry-run')).toMatch(
      /check \(post-delete hook\) would run\nNamespace needed deleted/,
    );
  });

  test('without --hooks none is waited for, and the tests are kept for later', async () => {
    const { play, file, run } = await hookBench(plane, 'unflagged');
    const helm = (name, phase) => job(name, undefined, { 'helm.sh/hook': phase, 'helm.sh/hook-weight': 'not read' });
    const bundle = file(
      helm('plain', 'pre-install'),
      job('sherpack', 'pre-delete'),
      pod('probe', undefined, { 'helm.sh/hook': 'test' }),
    );
    const { ran, output } = await play(0, ['apply', bundle, '--name', 'unflagged'], never);
    expect([ran.toSorted(), output]).toEqual([['plain', 'sherpack'], expect.stringContaining('is applied now')]);
    expect(JSON.parse(await run(0, 'history', 'unflagged', '-o', 'json')).revisions).toMatchObject([{ resources: 2 }]);
    expect((await play(0, ['test', 'unflagged'])).ran).toEqual(['probe']);
  });
});

describe('policies', () => {
  test.each([
    [undefined, ['bad', 'good']],
    ['hook-succeeded', ['bad']],
    ['hook-failed', ['good']],
    ['before-hook-creation, hook-succeeded,hook-failed', []],
  ])('the delete policy %s leaves %j', async (policy, left) => {
    const { play, file, taskNames } = await hookBench(plane, `leaves-${left.join('-') || 'none'}`);
    const more = policy ? { 'hook-delete-policy': policy } : {};
    const bundle = file(job('good', 'pre-install', more), job('bad', 'pre-install', { ...more, 'hook-weight': '1' }));
    await play(1, ['apply', bundle, '--hooks'], failing('bad'));
    expect(await taskNames()).toEqual(left);
  });

  test("an earlier run's Job never stands for this one: it is replaced, or the new one has another name", async () => {
    const { play, file, taskNames } = await hookBench(plane, 'earlier');
    const bundle = file(
      job('kept', 'pre-install', { 'hook-delete-policy': 'hook-failed' }),
      job('replaced', 'pre-install'),
    );
    await play(0, ['apply', bundle, '--hooks']);
    const { ran } = await play(0, ['apply', bundle, '--hooks']);
    expect(ran).toEqual([expect.stringMatching(/^kept-\w{6}$/), 'replaced']);
    expect(await taskNames()).toEqual(['kept', ran[0], 'replaced']);
  });

  test('a Job gets its time to live only once its result is known', async () => {
    const { play, file, tasks } = await hookBench(plane, 'short-lived');
    const bundle = file(job('brief', 'pre-install', {}, { ttlSecondsAfterFinished: 0 }));
    await play(0, ['apply', bundle, '--hooks'], (_name, { spec }) => spec.ttlSecondsAfterFinished === undefined);
    expect(await tasks()).toMatchObject([{ spec: { ttlSecondsAfterFinished: 0 } }]);
  });

  test('fail stops before anything is written, and the next run is an install again', async () => {
    const { play, file, crd, live, text, release } = await hookBench(plane, 'fail');
    const args = [
      'apply',
      file(crd(), settings('one'), job('a', 'pre-install'), job('b', 'pre-install')),
      '--hooks',
      '--name',
      'fail',
    ];
    const { ran, output } = await play(1, args, failing('a'));
    expect([ran, await live(), await text()]).toEqual([['a'], undefined, undefined]);
    expect(output).toContain('To see why: kubectl logs -n fail job/a');
    expect(await release()).toMatchObject({
      state: 'failed',
      message: expect.stringMatching(/^Job fail\/a \(pre-install hook\) failed: .*BackoffLimit/),
    });
    expect((await play(0, args)).ran).toEqual(['a', 'b']);
    expect(await release()).toMatchObject({ revision: 1, state: 'applied' });
  });

  test('a run of CRDs alone whose last hook failed is not taken for finished', async () => {
    const { play, file, crd } = await hookBench(plane, 'unfinished');
    const args = ['apply', file(crd(), job('in', 'post-install')), '--hooks', '--name', 'unfinished'];
    for (const _run of [1, 2]) await play(1, args, failing('in'));
    expect((await play(0, args)).ran).toEqual(['in']);
  });

  test('continue goes on', async () => {
    const { play, file, text } = await hookBench(plane, 'continue');
    const bundle = file(
      settings('one'),
      pod('a', 'pre-install', { 'hook-failure-policy': 'Continue' }),
      job('b', 'pre-install'),
    );
    const { ran, output } = await play(0, ['apply', bundle, '--hooks'], failing('a'));
    expect([ran, await text(), output]).toEqual([['a', 'b'], 'one', expect.stringContaining('going on')]);
  });

  test.each([
    ['retries', { 'hook-retries': '2' }, 3, 0],
    ['retry-colon', { 'hook-failure-policy': 'retry:1' }, 2, 1],
    ['retry-continue', { 'hook-retries': '1', 'hook-failure-policy': 'continue' }, 2, 0],
  ])('a hook that succeeds the third time, with %s', async (name, more, attempts, code) => {
    const { play, file } = await hookBench(plane, name);
    let count = 0;
    const { ran } = await play(
      code,
      ['apply', file(job('flaky', 'pre-install', more)), '--hooks'],
      () => ++count === 3,
    );
    expect(ran).toEqual(Array(attempts).fill('flaky'));
  });

  test.each([
    ['own', { 'hook-timeout': '1s' }, [], 'raise its sherpack.io/hook-timeout'],
    ['flag', {}, ['--timeout', '1s'], 'raise --timeout'],
  ])(
    'a hook that never ends fails at its %s timeout, with the CRDs as they were',
    async (which, more, flags, advice) => {
      const { play, file, crd, install, fields } = await hookBench(plane, `endless-${which}`);
      await install(crd());
      const bundle = file(crd(SIZE_AND_COLOR), job('endless', 'pre-upgrade', more, { suspend: true }));
      const { output } = await play(1, ['apply', bundle, '--hooks', ...flags], never);
      expect([output, await fields()]).toEqual([expect.stringContaining('it has not ended in 1 s'), ['size']]);
      expect(output).toContain(advice);
    },
  );

  test('an attempt that timed out is stopped before the next', async () => {
    const { play, file, taskNames } = await hookBench(plane, 'stopped');
    const more = { 'hook-timeout': '2', 'hook-retries': '1', 'hook-delete-policy': 'hook-succeeded' };
    let count = 0;
    await play(0, ['apply', file(job('slow', 'pre-install', more)), '--hooks'], async () =>
      ++count === 1 ? undefined : (await taskNames()).length === 1,
    );
    expect(count).toBe(2);
  });

  test('a hook that is deleted while it runs has failed', async () => {
    const { play, file } = await hookBench(plane, 'vanished');
    const remove = () => plane.client.delete('/api/v1/namespaces/vanished/pods/gone');
    expect((await play(1, ['apply', file(pod('gone', 'pre-install')), '--hooks'], remove)).output).toContain(
      'deleted before it ended',
    );
  });

  test('test runs every test, and exits 1 if one fails', async () => {
    const { play, file, run } = await hookBench(plane, 'tested');
    await play(0, [
      'apply',
      file(settings('one'), pod('a', 'test-success'), job('b', 'test')),
      '--hooks',
      '--name',
      'tested',
    ]);
    const { ran, output } = await play(1, ['test', 'tested'], failing('a'));
    expect([ran, output]).toEqual([
      ['a', 'b'],
      expect.stringContaining('Revision 1 of tested: 1 test passed, 1 failed.'),
    ]);
    await play(0, ['apply', file(settings('two')), '--name', 'tested']);
    expect(await run(0, 'test', 'tested')).toContain('has no test hooks');
    expect(await run(2, 'test', 'untested')).toContain('no history for untested');
  });

  test('a failed pre-delete hook keeps everything', async () => {
    const { play, file, text } = await hookBench(plane, 'undeleted');
    const bundle = file(settings('one'), job('drain', 'pre-delete'));
    await play(0, ['apply', bundle, '--hooks']);
    const { output } = await play(1, ['delete', bundle, '--hooks'], failing('drain'));
    expect([output, await text()]).toEqual([expect.stringContaining('Nothing was deleted.'), 'one']);
  });
});

describe('safety', () => {
  test.each([
    ['a misspelt phase', job('x', 'pre-instal'), 2, /yaml:\d+: sherpack.io\/hook must be one or more of pre-install/],
    ['a hook that the server refuses', job('x', 'post-install', {}, { backoffLimit: -1 }), 1, /backoffLimit/],
  ])('%s is found before any hook runs', async (_what, bad, code, message) => {
    const { play, file, crd, live } = await hookBench(plane, `bad-${code}`);
    const { ran, output } = await play(code, ['apply', file(crd(), job('first', 'pre-install'), bad), '--hooks']);
    expect([ran, await live(), output]).toEqual([[], undefined, expect.stringMatching(message)]);
  });

  test('no delete policy deletes a CRD, its owner or a Namespace', async () => {
    const { play, file, crd, crdName, store, read, live } = await hookBench(plane, 'spared');
    const deleted = (object) =>
      annotated(object, {
        hook: 'pre-install,pre-upgrade',
        'hook-delete-policy': 'before-hook-creation,hook-succeeded',
      });
    const role = { apiVersion: 'rbac.authorization.k8s.io/v1', kind: 'ClusterRole', metadata: { name: 'spared' } };
    const rolePath = `/apis/${role.apiVersion}/clusterroles/spared`;
    const bundle = file(
      deleted(crd()),
      deleted(role),
      deleted({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'spared' } }),
    );
    await play(0, ['apply', bundle, '--hooks']);
    expect(await plane.client.find(rolePath)).toBeUndefined();

    await store('one', { size: 1 });
    const { uid } = (await plane.client.apply(rolePath, role, {})).metadata;
    const ownerReferences = [{ apiVersion: role.apiVersion, kind: role.kind, name: 'spared', uid }];
    const before = await plane.client.patch(crdPath(crdName), { metadata: { ownerReferences } });
    const { output } = await play(0, ['apply', bundle, '--hooks']);
    expect(output).toContain(`ClusterRole spared was not deleted: it owns the CRD ${crdName}`);
    expect([(await live()).metadata.uid, (await plane.client.get(rolePath)).metadata.uid]).toEqual([
      before.metadata.uid,
      uid,
    ]);
    expect([(await plane.client.get('/api/v1/namespaces/spared')).status.phase, await read('one')]).toMatchObject([
      'Active',
      {},
    ]);
  });

  test('what Sherpack is told to keep survives delete, and so does its Namespace', async () => {
    const { run, file, crd, live, find } = await hookBench(plane, 'keep');
    const keep = (object) => annotated(object, { 'resource-policy': 'keep' });
    const namespace = { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'keep' } };
    const bundle = file(
      namespace,
      keep(crd()),
      keep(configMap('kept', { namespace: 'keep' })),
      configMap('other', { namespace: 'keep' }),
    );
    await run(0, 'apply', bundle);
    expect(await run(0, 'delete', bundle, '--delete-crds')).toContain(
      'Namespace keep kept (it holds ConfigMap keep/kept)',
    );
    expect([await live(), await find('configmaps', 'kept'), await find('configmaps', 'other')].map(Boolean)).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('the failure policy rollback is refused where there is no history to go back to', async () => {
    const { play, file, text } = await hookBench(plane, 'no-history');
    const hook = job('verify', 'post-install,post-upgrade', { 'hook-failure-policy': 'rollback' });
    const first = await play(
      1,
      ['apply', file(settings('one'), hook), '--hooks', '--name', 'no-history'],
      failing('verify'),
    );
    expect(first.output).toContain('There is no revision to roll back to.');
    const { output } = await play(2, ['apply', file(settings('two'), hook), '--hooks']);
    expect([output, await text()]).toEqual([expect.stringContaining('add --name NAME'), 'one']);
  });
});

withoutAndWithWebhook(plane, (word) => {
  test('no hook runs while the review denies the CRDs, in any command', async () => {
    const name = `denied-${word}`;
    const { play, file, crd, store } = await hookBench(plane, name);
    const hooks = ['upgrade', 'rollback', 'delete'].map((operation) => job(operation, `pre-${operation}`));
    const [v1, v2] = [file(crd(), ...hooks), file(crd(SIZE_AND_COLOR), ...hooks)];
    for (const version of [v1, v2]) await play(0, ['apply', version, '--hooks', '--name', name]);
    await store('red', { color: 'red' });
    for (const args of [
      ['apply', v1, '--name', name],
      ['rollback', name],
      ['delete', v2, '--delete-crds'],
    ]) {
      expect((await play(1, [...args, '--hooks'])).ran).toEqual([]);
    }
  });

  test('what a hook stores is reviewed before the CRDs are written', async () => {
    const { play, file, crd, install, store, read } = await hookBench(plane, `late-${word}`);
    await install(crd(SIZE_AND_COLOR));
    const args = ['apply', file(crd(SIZE), job('seed', 'pre-upgrade')), '--hooks', '--approve-if-unharmed'];
    const { ran, output } = await play(1, args, async () => Boolean(await store('red', { color: 'red' })));
    expect([ran, (await read('red')).spec]).toEqual([['seed'], { color: 'red' }]);
    expect(output).toMatch(/default\/red[^]*no longer pass the review[^]*are as they were/);
  });

  describe('the failure policy rollback', () => {
    async function upgrading(name, act, ...flags) {
      const bench = await hookBench(plane, name);
      const { play, file, crd } = bench;
      const hooks = [job('verify', 'post-upgrade', { 'hook-failure-policy': 'rollback' }), job('undo', 'pre-rollback')];
      await play(0, ['apply', file(crd(), settings('one'), ...hooks), '--hooks', '--name', name]);
      const args = ['apply', file(crd(SIZE_AND_COLOR), settings('two'), ...hooks), '--hooks', '--name', name, ...flags];
      return { ...bench, ...(await play(1, args, async (hook) => hook !== 'verify' || (await act(bench), false))) };
    }

    test('goes back to the last revision, with its hooks', async () => {
      const { ran, output, fields, text, release } = await upgrading(`undone-${word}`, never);
      expect([ran, await fields(), await text()]).toEqual([['verify', 'undo'], ['size'], 'one']);
      expect(output).toContain('The upgrade failed, and was rolled back to revision 1.');
      expect(await release()).toMatchObject({
        state: 'applied',
        message: expect.stringContaining('verify (post-upgrade hook) failed'),
      });
    });

    test('needs an approval in strict mode, as any revert does', async () => {
      const { output, fields } = await upgrading(`strict-${word}`, never, '--mode', 'strict');
      expect([output, (await fields()).length]).toEqual([expect.stringContaining('could not be rolled back'), 2]);
    });

    test("never hurts an object, not even under the upgrade's --force", async () => {
      const name = `stays-${word}`;
      const { ran, output, read, release, play } = await upgrading(
        name,
        ({ store }) => store('red', { color: 'red' }),
        '--force',
      );
      expect([ran, (await read('red')).spec, (await release()).state]).toEqual([
        ['verify'],
        { color: 'red' },
        'failed',
      ]);
      expect(output).toContain('could not be rolled back');
      const advised = /anyway, run: crd-guard (.*)/.exec(output)[1];
      expect((await play(0, advised.split(' '))).ran).toEqual(['undo']);
    });
  });
});
