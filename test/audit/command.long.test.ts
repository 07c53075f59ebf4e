// `audit`, `validate` and `migrate --all` on one cluster that has several things wrong with it.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { crdPath, CRDS, pathOf } from '../../kube/paths.ts';
import { hasTerminal, workspace } from '../cli/workspace.ts';
import { crdGuard, PROJECT_ROOT } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { installCrd, untilFinalized, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { SIZE, SIZE_AND_COLOR, workbench } from '../harness/workbench.ts';
import { runAudit } from './support.ts';

const plane = await useCluster();
const { client } = plane;
const [dead, fine, invalid, stale] = ['dead', 'fine', 'invalid', 'stale'].map((name) => workbench(plane, name));
const run = (...args) => crdGuard([...args, '--kubeconfig', plane.kubeconfig]);

const AT_MOST_10 = { size: { type: 'integer', maximum: 10 } };
const NOWHERE = {
  conversion: {
    strategy: 'Webhook',
    webhook: { conversionReviewVersions: ['v1'], clientConfig: { service: { namespace: 'default', name: 'nowhere' } } },
  },
};

/** Stores an object under the first CRD, and then puts the second in its place. */
async function plant(bench, first, spec, second) {
  await installCrd(client, first);
  await bench.store('red', spec);
  await client.apply(crdPath(bench.crdName), second, { fieldManager: 'test', force: true });
}

async function throughProxy() {
  const proxy = await startFaultProxy(plane);
  onTestFinished(() => proxy.stop());
  return proxy;
}

beforeAll(async () => {
  await plant(dead, dead.crd(), { size: 1 }, dead.versioned({ v1: SIZE, v2: SIZE }, NOWHERE));
  await plant(fine, fine.crd(), { size: 1 }, fine.crd());
  await plant(invalid, invalid.crd(), { size: 50 }, invalid.crd(AT_MOST_10));
  await plant(stale, stale.crd(), { size: 1 }, stale.versioned({ v1: SIZE, v2: SIZE }));
  const isDead = (version) =>
    client.get(dead.objectPath('red', version)).then(
      () => false,
      ({ code }) => code === 500,
    );
  await waitFor('the new versions to be served', async () => (await isDead('v2')) && stale.read('red', 'v2'));
});

describe('audit', () => {
  test('starts with a summary, puts the worst CRD first, and ends each finding with its fix', async () => {
    const { code, stdout, stderr } = await run('audit');
    const [summary, first, ...others] = stdout.trimEnd().split('\n\n');
    expect({ code, stderr, summary }).toEqual({
      code: 1,
      stderr: '',
      summary: 'Unhealthy: 2 dangerous findings, 2 warnings, among 4 CRDs and 4 objects.',
    });
    expect(first).toMatch(/^widgets.dead.example.com\n {2}dangerous {2}conversion-broken/);
    expect(others).toEqual([
      [
        'widgets.invalid.example.com',
        '  dangerous  object-invalid  v1 .spec.size',
        '    the schema rejects 1 object (default/red): .spec.size must be at most 10',
        '    fix: Relax the CRD, or correct .spec.size in each: kubectl edit widgets.v1.invalid.example.com red -n default',
      ].join('\n'),
      expect.stringMatching(/stale-stored-version {2}v1\n.*\n.*crd-guard migrate widgets.stale.example.com$/),
    ]);
  });

  test('prints what the manual shows', async () => {
    const { stdout } = await run('audit', invalid.crdName, stale.crdName);
    expect(readFileSync(`${PROJECT_ROOT}docs/audit.md`, 'utf8')).toContain(`$ crd-guard audit\n${stdout}\`\`\``);
  });

  test('has a row of Markdown for each finding', async () => {
    const { code, stdout } = await run('audit', '--output', 'markdown', invalid.crdName, stale.crdName);
    expect(code).toBe(1);
    expect(stdout).toContain('**Unhealthy**: 1 dangerous finding, 1 warning, among 2 CRDs and 2 objects.');
    expect(stdout.match(/^\| (dangerous|warning) \| `widgets\..*/gm)).toHaveLength(2);
  });

  test.skipIf(!hasTerminal())('shows progress on a terminal, and erases it', async () => {
    const { stdout } = await workspace().inTerminal(['audit', '--kubeconfig', plane.kubeconfig]);
    expect(stdout).toContain('Auditing CRDs, 4 of 4 done: 4 objects\r\u001b[K\u001b[31mUnhealthy');
  });

  test('sends nothing but reads', async () => {
    const proxy = await throughProxy();
    await runAudit(proxy, 1);
    expect(new Set(proxy.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
  });

  test('exits 1 for a warning only with --strict', async () => {
    expect(await runAudit(plane, 0, fine.crdName, '--strict')).toMatchObject({ healthy: true, findings: [] });
    expect(await runAudit(plane, 0, '*.stale.*')).toMatchObject({ healthy: true, findings: [{ severity: 'warning' }] });
    expect(await runAudit(plane, 1, '*.stale.*', '--strict')).toMatchObject({ healthy: false });
  });

  test('never calls a misspelt name healthy', async () => {
    expect(await run('audit', 'widgets')).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('no CRD matches widgets'),
    });
    expect((await runAudit(plane, 0, fine.crdName, 'widgets')).notes).toEqual(['no CRD matches widgets']);
  });

  const entry = { crd: invalid.crdName, rule: 'object-*', reason: 'being replaced' };
  test.each([
    [{ accept: [entry] }, 0, { severity: 'warning', accepted: 'being replaced' }],
    [{ accept: [{ ...entry, until: '2020-01-01' }] }, 1, { severity: 'dangerous' }],
    [{ accept: [{ ...entry, path: '.spec.color' }] }, 1, { severity: 'dangerous' }],
    [{ rules: { 'object-invalid': { severity: 'warning' } } }, 1, { severity: 'warning' }],
    [{ crds: [{ match: '*.invalid.*', rules: { 'object-invalid': { severity: 'safe' } } }] }, 0, { severity: 'safe' }],
  ])('with --strict and the configuration %j exits %i', async (config, code, finding) => {
    const file = workspace({ 'config.yaml': JSON.stringify(config) }).path('config.yaml');
    expect((await runAudit(plane, code, invalid.crdName, '--strict', '--config', file)).findings).toMatchObject([
      finding,
    ]);
  });

  test('leaves a forbidden list unchecked, whatever is accepted, and goes on', async () => {
    for (const args of [
      ['clusterrole', 'reader', '--verb=get,list', `--resource=crd,${fine.crdName}`],
      ['clusterrolebinding', 'reader', '--clusterrole=reader', '--user=reader'],
    ]) {
      await plane.kubectl(['create', ...args]);
    }
    const reader = { kubeconfig: plane.writeKubeconfig({ impersonate: { user: 'reader' } }) };
    const config = workspace({ 'all.yaml': 'accept: [{crd: "*", rule: "*", reason: all}]' }).path('all.yaml');
    expect(await runAudit(reader, 1, fine.crdName, invalid.crdName, '--config', config)).toMatchObject({
      healthy: false,
      findings: [],
      unchecked: [
        { crd: invalid.crdName, reason: expect.stringContaining('is forbidden: grant list on it to your user') },
      ],
      notes: [expect.stringContaining('whether the webhook answers was not checked')],
      audited: { crds: 2, objects: 1 },
    });
    const { stdout } = await crdGuard(['audit', invalid.crdName, '--kubeconfig', reader.kubeconfig]);
    expect(stdout).toMatch(/^Not fully checked: 1 CRD unchecked/);
  });

  test.each([
    ['the CRD', crdPath(fine.crdName), { status: 500 }],
    ['its objects', `/apis/${fine.group}/v1/widgets`, { status: 500 }],
    ['its objects, for a lost connection', `/apis/${fine.group}/v1/widgets`, { cut: 'before' }],
  ])('goes on when %s cannot be read', async (_what, path, fault) => {
    const proxy = await throughProxy();
    proxy.inject((request) => request.path === path, { ...fault, times: Infinity });
    const report = await runAudit(proxy, 1, fine.crdName, invalid.crdName);
    expect(report).toMatchObject({ unchecked: [{ crd: fine.crdName }], findings: [{ crd: invalid.crdName }] });
  });

  test('is an error when the CRDs cannot be listed', async () => {
    const proxy = await throughProxy();
    proxy.inject(({ path }) => path === pathOf(CRDS), { status: 403 });
    expect(await crdGuard(['audit', '--kubeconfig', proxy.kubeconfig])).toMatchObject({ code: 2, stdout: '' });
  });

  test('judges a CRD again if it changes meanwhile, and passes over one that is deleted', async () => {
    const [loosened, deleted] = ['loosened', 'deleted'].map((name) => workbench(plane, `${name}.racing`));
    onTestFinished(() =>
      client.delete(crdPath(loosened.crdName)).then(() => untilFinalized(client, [loosened.crdName])),
    );
    await Promise.all([installCrd(client, loosened.crd(AT_MOST_10)), installCrd(client, deleted.crd())]);
    const proxy = await throughProxy();
    const beforeList = ({ group }, before) =>
      proxy.inject(({ path }) => path === `/apis/${group}/v1/widgets`, { before });
    beforeList(loosened, async () => {
      await installCrd(client, loosened.crd());
      await expect.poll(() => loosened.store('red', { size: 50 })).toBeDefined();
    });
    beforeList(deleted, () =>
      client.delete(crdPath(deleted.crdName)).then(() => untilFinalized(client, [deleted.crdName])),
    );
    const { findings, unchecked } = await runAudit(proxy, 0, '*.racing.*');
    expect([...findings, ...unchecked]).toEqual([]);
  });
});

describe('validate', () => {
  const unchecked = expect.stringMatching(/^note: widgets.dead.example.com is unchecked: .*conversion webhook/);

  test('goes on past a CRD whose objects cannot be listed', async () => {
    const { code, stdout, stderr } = await run('validate', 'cluster', 'cluster', '--output', 'json');
    expect({ code, stderr }).toEqual({ code: 1, stderr: unchecked });
    expect(JSON.parse(stdout)).toMatchObject({
      valid: false,
      objects: [{ valid: true }, { valid: false }, { valid: true }],
      unchecked: [{ crd: dead.crdName }],
    });
  });

  test('prints only the failures when asked, and still counts all', async () => {
    expect((await run('validate', 'cluster', 'cluster', '--failures-only')).stdout).toBe(
      'Widget default/red: would be rejected\n  cluster  .spec.size: must be at most 10\n\nInvalid: 1 of 3 objects; 1 CRD unchecked.\n',
    );
  });

  test('is never valid with a CRD unchecked', async () => {
    const crds = fine.file(fine.crd(), await dead.live());
    expect(await run('validate', crds, 'cluster', '--failures-only')).toMatchObject({
      code: 2,
      stdout: 'Not fully checked: 1 object valid; 1 CRD unchecked.\n',
      stderr: unchecked,
    });
  });
});

describe('migrate --all', () => {
  const [lossy, external] = ['lossy', 'external'].map((name) => workbench(plane, name));
  const stored = () =>
    Promise.all([dead, external, lossy, stale].map(async (each) => (await each.live()).status.storedVersions));
  const BOTH = ['v1', 'v2'];

  beforeAll(async () => {
    await plant(lossy, lossy.crd(SIZE_AND_COLOR), { color: 'red' }, lossy.versioned({ v1: SIZE_AND_COLOR, v2: SIZE }));
    const metadata = { annotations: { 'crd-guard.dev/policy': 'external' } };
    await plant(external, external.crd(), { size: 1 }, external.versioned({ v1: SIZE, v2: SIZE }, { metadata }));
  });

  test.each([
    [['--dry-run'], 'Would migrate', BOTH],
    [[], 'Migrated', ['v2']],
  ])('%j mends what it safely can, and lists the rest', async (flags, done, afterwards) => {
    const { code, stdout } = await run('migrate', '--all', ...flags);
    const [, left] = stdout.split(`${done} 1 of 4 CRDs with an old stored version. Left:\n`);
    expect(code, stdout).toBe(1);
    expect(left, stdout).toMatch(
      /dead.*conversion webhook.*\n.*is external.*\n.*lossy.*would lose a field.*\n {2}default\/red: .spec.color/,
    );
    expect(await stored()).toEqual([BOTH, BOTH, BOTH, afterwards]);
    expect((await lossy.read('red')).spec).toEqual({ color: 'red' });
  });

  test('exits 0 once nothing is left', async () => {
    for (const { crdName } of [dead, external, lossy])
      await client.patch(crdPath(crdName, 'status'), { status: { storedVersions: ['v2'] } });
    expect(await run('migrate', '--all')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Nothing to migrate'),
    });
  });

  test.each([[[]], [['--all', fine.crdName]], [['--all', '--to', 'release.yaml']]])(
    '%j is a usage error',
    async (args) => {
      expect(await run('migrate', ...args)).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('--all'),
      });
    },
  );
});
