import { sha256 } from '../../base/sha256.ts';
import { CONFIG_MAPS, pathOf } from '../../kube/paths.ts';
import { fetchFailed, invalidSpec } from '../../sources/errors.ts';
import { fileParts } from '../../sources/files/parts.ts';
import { receiveFile } from '../../sources/files/receive.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { requireFields, type Source, type SourceScope } from './source.ts';

export type ConfigMapSpec = { name: string; namespace?: string };

type ConfigMap = { data?: Record<string, string>; binaryData?: Record<string, string> };

const MANIFEST_KEYS = ['crd.yaml', 'crd.yaml.gz'];

/** One release at a time: the keys `version` and `crd.yaml`. */
export function configMapSource(spec: ConfigMapSpec, scope: SourceScope): Source {
  requireFields('configMap', spec, 'name');
  const namespace = spec.namespace || scope.namespace;
  const location = `ConfigMap ${namespace}/${spec.name}`;
  if (scope.settings.noCrossNamespaceRefs && namespace !== scope.namespace) {
    throw invalidSpec(`${location} is in another namespace, which --no-cross-namespace-refs forbids`);
  }
  const path = pathOf(CONFIG_MAPS, { namespace, name: spec.name });
  const selector = versionSelector(scope.version);

  return {
    location,
    isOlder: selector.isOlder,
    async resolve({ client, signal, spool }) {
      const configMap = await client.find<ConfigMap>(path, { signal });
      if (!configMap) throw fetchFailed(`${location} not found: create it, or correct spec.source.configMap`);
      const tag = configMap.data?.version?.trim();
      if (!tag) throw fetchFailed(`${location} has no "version" key`);
      selector.choose([{ tag }], location);
      const { key, content } = manifestOf(configMap, location);
      return {
        revision: tag,
        checksum: sha256(content),
        fetch: async () => fileParts(await receiveFile([content], spool), `${location}/${key}`, spool),
      };
    },
  };
}

function manifestOf({ data, binaryData }: ConfigMap, location: string): { key: string; content: Uint8Array } {
  for (const key of MANIFEST_KEYS) {
    const [text, binary] = [data?.[key], binaryData?.[key]];
    if (text !== undefined) return { key, content: Buffer.from(text) };
    if (binary !== undefined) return { key, content: Buffer.from(binary, 'base64') };
  }
  throw fetchFailed(`${location} has neither "crd.yaml" in data nor "crd.yaml.gz" in binaryData`);
}
