import { sha256 } from '../../base/sha256.ts';
import { named } from '../../base/text.ts';
import { CONFIG_MAPS, pathOf } from '../../kube/paths.ts';
import { fetchFailed, invalidSpec, type SourceError } from '../../sources/errors.ts';
import { isArchiveName, isManifestName } from '../../sources/files/names.ts';
import { notesPart, releaseParts, type ReleasePart } from '../../sources/files/parts.ts';
import { receiveFile, type DownloadContext, type NamedFile } from '../../sources/files/receive.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { requireFields, type Release, type Source, type SourceScope } from './source.ts';

export type ConfigMapSpec = { name: string; namespace?: string };

type ConfigMap = { data?: Record<string, string>; binaryData?: Record<string, string> };

type KeyedFile = { key: string; content: Uint8Array };

/** A ConfigMap that has one of these may hold anything beside it, such as an earlier release, which is not read. */
const SOLE_KEYS = ['crd.yaml', 'crd.yaml.gz'];

/** One release at a time: the key `version`, and either `crd.yaml` or any number of other files. */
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
    async resolve(context) {
      const { client, signal } = context;
      const configMap = await client.find<ConfigMap>(path, { signal });
      if (!configMap) throw fetchFailed(`${location} not found: create it, or correct spec.source.configMap`);
      const tag = configMap.data?.version?.trim();
      if (!tag) throw fetchFailed(`${location} has no "version" key`);
      selector.choose([{ tag }], location);
      const all = filesOf(configMap);
      const sole = SOLE_KEYS.flatMap((key) => all.filter((file) => file.key === key))[0];
      if (sole) return { revision: tag, ...soleRelease(sole, all, location, context) };
      if (all.length === 0) throw noFiles(configMap, location);
      return {
        revision: tag,
        checksum: sha256(JSON.stringify(all.map(({ key, content }) => [key, sha256(content)]))),
        fetch: () => partsOf(all, location, { ...context, gathered: true }),
      };
    },
  };
}

function soleRelease(
  sole: KeyedFile,
  all: KeyedFile[],
  location: string,
  context: DownloadContext,
): Omit<Release, 'revision'> {
  const others = all.filter((file) => file !== sole).map(({ key }) => key);
  const note = `Only ${sole.key} was read, not ${named(others, 3)}: to have all read, give it another name`;
  return {
    checksum: sha256(sole.content),
    fetch: async () => [
      ...(await partsOf([sole], location, context)),
      notesPart(() => (others.length > 0 ? [note] : [])),
    ],
  };
}

async function partsOf(
  files: KeyedFile[],
  location: string,
  context: DownloadContext & { gathered?: boolean },
): Promise<ReleasePart[]> {
  const downloads: NamedFile[] = [];
  for (const { key, content } of files) {
    downloads.push({ label: `${location}/${key}`, file: await receiveFile([content], context.spool) });
  }
  return releaseParts({ downloads, patterns: [], gathered: context.gathered }, context);
}

/** The manifests and archives, in the order of their keys. */
function filesOf({ data = {}, binaryData = {} }: ConfigMap): KeyedFile[] {
  const decoded = (values: Record<string, string>, encoding: BufferEncoding): KeyedFile[] =>
    Object.entries(values)
      .filter(([key]) => isManifestName(key) || isArchiveName(key))
      .map(([key, value]) => ({ key, content: Buffer.from(value, encoding) }));
  return [...decoded(data, 'utf8'), ...decoded(binaryData, 'base64')].sort((a, b) => (a.key < b.key ? -1 : 1));
}

function noFiles({ data, binaryData }: ConfigMap, location: string): SourceError {
  const keys = named(Object.keys({ ...data, ...binaryData }), 5);
  return fetchFailed(`${location} has neither "crd.yaml" nor another YAML, JSON or .tar.gz file; its keys are ${keys}`);
}
