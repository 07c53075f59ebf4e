import { dump } from 'js-yaml';
import { sha256 } from '../../../base/sha256.ts';

const ENTRY = {
  annotations: { category: 'Infrastructure', images: '- name: app\n  image: example.test/app:1.0.0\n'.repeat(4) },
  apiVersion: 'v2',
  created: '2024-01-01T00:00:00Z',
  dependencies: [{ name: 'common', repository: 'https://example.test/charts', tags: ['common'], version: '2.x.x' }],
  description: 'One of very many versions of a chart, which is described at the length that real ones are.',
  digest: sha256(''),
  keywords: ['database', 'cluster', 'operator'],
  maintainers: [{ name: 'Example', url: 'https://example.test' }],
  urls: ['old.tgz'],
  version: '0.0.PATCH',
};

/**
 * An index of about `size` bytes, shaped like a large public one. `ownShare` of it is versions of `widgets`, of which
 * only the last, 1.0.0, is `archive`.
 */
export function largeIndex(archive, { size, ownShare, json = false }) {
  const write = (entry) => (json ? JSON.stringify(entry) : dump([entry]).replace(/^(?=.)/gm, '  '));
  const old = write(ENTRY);
  const versions = (share) =>
    Array.from({ length: Math.ceil((size * share) / old.length) }, (_, patch) => old.replace('PATCH', `${patch}`));
  const others = versions(1 - ownShare);
  const own = [...versions(ownShare), write({ digest: sha256(archive), urls: ['widgets.tgz'], version: '1.0.0' })];
  return Buffer.from(
    json
      ? `{"apiVersion":"v1","entries":{"others":[${others.join()}],"widgets":[${own.join()}]}}`
      : `apiVersion: v1\nentries:\n  others:\n${others.join('')}  widgets:\n${own.join('')}`,
  );
}
