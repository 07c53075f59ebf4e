import { expect, test } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { chooseRevision } from '../../../controller/pass/stages/choose.ts';

const spec = { source: { configMap: { name: 'crds', namespace: 'default' } } };
const source = { location: 'ConfigMap default/crds', isOlder: () => false };
/** What every release has hashed for a record's checksum. */
const RECORDED = '{"checksum":"abc","revision":"v1","source":{"configMap":{"name":"crds","namespace":"default"}}}';
const current = { revision: 'v1', notes: { source: source.location, checksum: sha256(RECORDED) } };

test.each([
  ['is not fetched again', { revision: 'v1', checksum: 'abc' }, false],
  ['is fetched again once it has a signer', { revision: 'v1', checksum: 'abc', signer: 'sha256:1' }, true],
])('a revision that an earlier release recorded %s', (_name, release, fetched) => {
  const { wanted } = chooseRevision({ bootstrap: { status: {} } }, { spec, source, current }, release);
  expect(wanted !== undefined).toBe(fetched);
});
