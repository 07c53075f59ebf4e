import { describe, expect, test } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { chartFiles, tgz, under } from '../../sources/stand-ins/content.ts';
import { COLOR_DROPPED, refusal, widgetReleases, WIDGETS, workspace } from '../workspace.ts';

const NO_HELM = { env: { PATH: '/nonexistent' } };

const shop = chartFiles(
  'shop',
  {
    values: { extra: { enabled: false } },
    dependencies: [{ name: 'extra', version: '1.x', condition: 'extra.enabled' }],
  },
  {
    'crds/widgets.yaml': WIDGETS.dropped,
    'templates/service.yaml': '{{ .Values.service }}',
    ...under('charts/extra', chartFiles('extra', {}, { 'crds/a.yaml': widgetReleases({ group: 'extra.test' }).old })),
  },
);

test.each(['charts/shop', 'charts', 'shop.tgz'])('the crds/ of %s are read without helm', async (input) => {
  const here = workspace({ ...under('charts/shop', shop), 'shop.tgz': await tgz(under('shop', shop)) });
  expect(await here.check(['old.yaml', input], NO_HELM)).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
});

test.each([
  [['--values', 'on.yaml'], true],
  [['-f', 'on.yaml', '-f', 'off.yaml'], false],
  [['--set', 'extra.enabled=true', '--values', 'off.yaml'], true],
])('with %j, a subchart is enabled: %s', async (flags, enabled) => {
  const values = { 'on.yaml': 'extra: {enabled: true}', 'off.yaml': 'extra: {enabled: false}' };
  const { found } = await workspace({ ...under('shop', shop), ...values }).check(['old.yaml', 'shop', ...flags]);
  expect(found.includes('crd-added widgets.extra.test')).toBe(enabled);
});

test('values on standard input reach both charts', async () => {
  const here = workspace(under('shop', shop));
  const report = await here.check(['shop', 'shop', '--values', '-'], { input: 'extra: {enabled: true}' });
  expect(report).toMatchObject({ found: [], verdicts: [{}, {}] });
});

test('values that are no mapping are refused', async () => {
  const here = workspace({ ...under('shop', shop), 'list.yaml': '- a' });
  expect(await here.run(['check', 'old.yaml', 'shop', '-f', 'list.yaml'])).toMatchObject(
    refusal('list.yaml: --values takes a file that holds a mapping'),
  );
});

test('without helm, CRDs in templates/ are never left out silently', async () => {
  const here = workspace(under('shop', { ...shop, 'templates/crd.yaml': widgetReleases({ group: 'a.test' }).old }));
  expect(await here.run(['check', 'old.yaml', 'shop'], NO_HELM)).toMatchObject(
    refusal('cannot render shop: the helm program is not on the PATH (--no-render reads only crds/)'),
  );
  expect(await here.check(['old.yaml', 'shop', '--no-render'], NO_HELM)).toMatchObject({
    ...COLOR_DROPPED,
    stderr: expect.stringContaining('left out (shop/templates/crd.yaml)'),
  });
});

test('a dependency that was not fetched stops a check, unless it is off or the same on both sides', async () => {
  const files = Object.entries(shop).filter(([path]) => !path.startsWith('charts/'));
  const here = workspace(under('shop', Object.fromEntries(files)));
  expect(await here.check(['old.yaml', 'shop'], NO_HELM)).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
  expect(await here.run(['check', 'old.yaml', 'shop', '--set', 'extra.enabled=true'], NO_HELM)).toMatchObject(
    refusal(
      'shop: it depends on extra, which is not under charts/ and may hold CRDs: add --dependency-update to fetch it',
    ),
  );
  expect(await here.check(['shop', 'shop', '--set', 'extra.enabled=true'], NO_HELM)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('depends on extra'),
  });
});

describe('a pack', () => {
  const pack = { 'Pack.yaml': 'metadata: {name: shop, version: 1.0.0}', 'crds/widgets.yaml': WIDGETS.dropped };
  const packed = (listed) => tgz({ ...pack, MANIFEST: `[files]\ncrds/widgets.yaml sha256:${sha256(listed)}\n` });

  test.each(['pack', 'pack.tar.gz'])('is read from %s', async (input) => {
    const here = workspace({ ...under('pack', pack), 'pack.tar.gz': await packed(WIDGETS.dropped) });
    expect(await here.check(['old.yaml', input])).toMatchObject(COLOR_DROPPED);
  });

  test('that differs from its MANIFEST is refused', async () => {
    const result = await workspace({ 'pack.tgz': await packed(WIDGETS.old) }).run(['check', 'old.yaml', 'pack.tgz']);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(/pack.tgz\/crds\/widgets.yaml.*MANIFEST/) });
  });
});
