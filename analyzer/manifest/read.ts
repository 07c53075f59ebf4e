import { isObject, type Json, type JsonObject } from '../../base/json.ts';
import { InputError, type Origin } from '../api/errors.ts';
import type { KubeObject } from '../api/object.ts';
import { readDocuments } from './documents.ts';
import { checkObjectCount, OBJECT_OVERHEAD, spend, type EntryBudget } from './limits.ts';
import type { LineLocator } from './yaml/line-locator.ts';

export type Manifest<T = KubeObject> = {
  object: T;
  origin: Origin;
  /** Finds lines inside the object. Absent when it was not read from text. */
  locate?: LineLocator;
};

export type ReadOptions = {
  /** Skips documents that are plainly something else, as the values and tool settings in a folder are. */
  skipForeign?: boolean;
  budget?: EntryBudget;
  /** For input that is a part of the file: the line that it starts on. */
  firstLine?: number;
};

type ManifestCandidate = Required<Manifest<Json>>;

/** The Kubernetes objects in YAML or JSON, with Lists flattened. The bytes may be gzipped, UTF-8 or UTF-16. */
export function readManifests(input: Uint8Array | string, file: string, options: ReadOptions = {}): Manifest[] {
  const manifests: Manifest[] = [];
  for (const { value, line, locate } of readDocuments(input, file, options)) {
    for (const candidate of flatten({ object: value, origin: { file, line }, locate })) {
      if (options.skipForeign && !resemblesObject(candidate.object)) continue;
      spend(options.budget, OBJECT_OVERHEAD, file);
      checkObjectCount(manifests.push({ ...candidate, object: checkObject(candidate) }), file);
    }
  }
  return manifests;
}

export function readObjects(input: Uint8Array | string, file: string): KubeObject[] {
  return readManifests(input, file).map(({ object }) => object);
}

/** Plain documents, such as values or a configuration. Empty ones are skipped. */
export function readYaml(input: Uint8Array | string, file: string, budget?: EntryBudget): Json[] {
  return readDocuments(input, file, { budget }).map(({ value }) => value);
}

function* flatten(candidate: ManifestCandidate): Generator<ManifestCandidate> {
  const { object } = candidate;
  if (Array.isArray(object)) {
    for (const [index, item] of object.entries()) yield* flatten(child(candidate, item, [index]));
  } else if (isObject(object) && isList(object)) {
    // The API server leaves the type off the items of a typed list.
    const type =
      object.kind === 'List' ? {} : { apiVersion: object.apiVersion, kind: object.kind.replace(/List$/, '') };
    for (const [index, item] of (object.items ?? []).entries()) {
      const typed = isObject(item) && item.kind === undefined ? { ...type, ...item } : item;
      yield* flatten(child(candidate, typed, ['items', index]));
    }
  } else yield candidate;
}

/** A custom kind may end in `List` too, but then it has a name. */
function isList(object: JsonObject): object is JsonObject & { kind: string; items?: Json[] | null } {
  const { kind, items, metadata } = object;
  if (kind === 'List') return Array.isArray(items ?? []);
  const named = isObject(metadata) && Boolean(metadata.name ?? metadata.generateName);
  return typeof kind === 'string' && kind.endsWith('List') && !named && (Array.isArray(items) || items === null);
}

function child({ origin, locate }: ManifestCandidate, object: Json, at: (string | number)[]): ManifestCandidate {
  return {
    object,
    origin: {
      file: origin.file,
      // The line is a getter because finding it takes a second parse of the list, which a run with nothing to report
      // never needs.
      get line() {
        return locate(at);
      },
    },
    locate: (path) => locate([...at, ...path]),
  };
}

function resemblesObject(value: Json): boolean {
  if (!isObject(value)) return false;
  // A kustomization.yaml has the form of an object, but is never sent to a cluster.
  if (typeof value.apiVersion === 'string' && value.apiVersion.startsWith('kustomize.config.k8s.io/')) return false;
  return ['apiVersion', 'kind', 'metadata'].filter((key) => key in value).length >= 2;
}

function checkObject({ object, origin, locate }: ManifestCandidate): KubeObject {
  const refuse = (cause: string, ...path: string[]): InputError =>
    new InputError(cause, { file: origin.file, line: locate(path) });
  if (!isObject(object)) throw refuse('not a Kubernetes object: expected a mapping with apiVersion and kind');
  const { apiVersion, kind, metadata } = object;
  if (typeof kind !== 'string' || !kind) throw refuse('not a Kubernetes object: it has no kind', 'kind');
  if (typeof apiVersion !== 'string' || !apiVersion) throw refuse('this object has no apiVersion', 'apiVersion');
  if (metadata === null) delete object.metadata;
  else if (metadata !== undefined && !isObject(metadata)) throw refuse('metadata must be a mapping', 'metadata');
  for (const key of ['name', 'generateName', 'namespace']) {
    if (typeof (metadata?.[key] ?? '') === 'string') continue;
    throw refuse(`metadata.${key} must be a string: quote it`, 'metadata', key);
  }
  // Its type and names were checked above. The rest of its metadata is for the API server, or our model of it, to judge.
  return object as KubeObject;
}
