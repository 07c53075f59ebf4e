import { expect } from 'vitest';
import { jsonEqual } from '../../base/json.ts';
import { KubeError } from '../../kube/errors.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { crdGuard } from '../control-plane/product.ts';

/** The JSON report of the built command, which must exit with `code` if one is given. */
export async function runAudit({ kubeconfig }, code: number | undefined, ...args: string[]) {
  const finished = await crdGuard(['audit', '--kubeconfig', kubeconfig, '--output', 'json', ...args]);
  expect(finished.code, finished.stderr + finished.stdout.slice(0, 2000)).toBeOneOf(
    code === undefined ? [0, 1] : [code],
  );
  return JSON.parse(finished.stdout);
}

/** The server's refusal of a call, if it refuses it. */
const refusalOf = (call) =>
  call.then(
    () => undefined,
    (error) => (error instanceof KubeError && error.code !== 429 ? error : Promise.reject(error)),
  );

const contentOf = ({ metadata: _metadata, ...content }) => content;

/**
 * Whether the API server bears a finding out, asked only by reads and dry runs. `writes` are the applies that stored the
 * objects, each with its `manager` and `object`.
 */
export async function isConfirmed(client, finding, writes) {
  const crd = await client.get(crdPath(finding.crd));
  const inVersion = (version, parts?) => pathOf(customResource(crd, version), parts);
  const objects = finding.affected.names.map((text) => {
    const [name, namespace] = text.split('/').toReversed();
    return { name, namespace };
  });
  const ofEach = async (confirm) => objects.length > 0 && (await Promise.all(objects.map(confirm))).every(Boolean);
  const apiVersion = `${crd.spec.group}/${finding.version}`;
  const dryApply = (metadata, object, fieldManager) =>
    client.apply(inVersion(finding.version, metadata), { ...object, apiVersion }, { dryRun: true, fieldManager });
  const labels = { probe: 'yes' };
  const labelByApply = (metadata) =>
    refusalOf(dryApply(metadata, { kind: crd.spec.names.kind, metadata: { ...metadata, labels } }, 'probe'));

  const failsAgain = async (metadata, manager) => {
    const isOwn = (write) =>
      write.manager === manager &&
      write.object.kind === crd.spec.names.kind &&
      write.object.metadata.name === metadata.name;
    const applying = dryApply(metadata, writes.findLast(isOwn).object, manager);
    if (await refusalOf(applying)) return true;
    return !jsonEqual(contentOf(await applying), contentOf(await client.get(inVersion(finding.version, metadata))));
  };

  const confirmations = {
    'object-invalid': () =>
      ofEach(async (metadata) => {
        const copy = { ...(await client.get(inVersion(finding.version, metadata))), metadata: { name: 'copy' } };
        const collection = inVersion(finding.version, { namespace: metadata.namespace });
        return (await refusalOf(client.create(collection, copy, { dryRun: true })))?.code === 422;
      }),
    'object-frozen': () =>
      ofEach(async (metadata) => {
        if (finding.managers)
          return (await Promise.all(finding.managers.map((each) => failsAgain(metadata, each)))).every(Boolean);
        if (finding.message.includes('by any manager')) return labelByApply(metadata);
        return refusalOf(
          client.patch(inVersion(finding.version, metadata), { metadata: { labels } }, { dryRun: true }),
        );
      }),
    'stale-stored-version': async () => {
      const versions = crd.spec.versions.filter(({ name }) => name !== finding.version);
      const refusal = await refusalOf(client.patch(crdPath(finding.crd), { spec: { versions } }, { dryRun: true }));
      return refusal?.message.includes('status.storedVersions');
    },
    'stale-manager-version': () => ofEach(async (metadata) => (await labelByApply(metadata))?.code === 404),
    'deprecated-version-in-use': () =>
      ofEach(async (metadata) => {
        const warnings = [];
        const object = await client.get(inVersion(finding.version, metadata), {
          onWarning: (text) => warnings.push(text),
        });
        return warnings.length > 0 && object.metadata.managedFields.some((entry) => entry.apiVersion === apiVersion);
      }),
    'conversion-broken': async () =>
      (await refusalOf(client.get(inVersion(finding.version), { query: { limit: 500 } })))?.code === 500,
    'not-established': async () => {
      const refusals = await Promise.all(crd.spec.versions.map(({ name }) => refusalOf(client.get(inVersion(name)))));
      return refusals.every((refusal) => refusal?.code === 404);
    },
  };
  return Boolean(await confirmations[finding.rule]?.());
}
