import { isObject, type Json } from '../../base/json.ts';
import { convertsByWebhook, defines, encodingsOf, findVersion, storageVersion, type Crd } from '../api/crd.ts';
import { objectName, versionNameOf, type KubeObject } from '../api/object.ts';
import { fieldPath, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../api/path.ts';
import { NotConsultedError, type Contract, type Template, type TypedField, type Witnesses } from '../api/witnesses.ts';
import { admit } from '../model/admit.ts';
import { Budget } from '../model/budget.ts';
import { ProblemCollector } from '../model/problem.ts';
import { decode, inVersion } from '../model/whole-object.ts';
import { jsonKindOf } from '../proof/implicit-schema.ts';
import { withManager } from './given-manager.ts';

/** For a review that may consult nothing: whatever needs evidence stays unchecked, for this reason. */
export function noWitnesses(reason: string): Witnesses {
  return {
    storedObjects: () => {
      throw new NotConsultedError(reason);
    },
    templates: () => Promise.resolve([]),
    service: () => Promise.reject(new NotConsultedError(reason)),
  };
}

export type Given = {
  /** They stand for all the stored objects: an empty list means that there are none. */
  objects?: readonly KubeObject[];
  templates?: readonly Template[];
  contracts?: readonly Contract[];
};

export function givenWitnesses({ objects, templates = [], contracts = [] }: Given): Witnesses {
  return {
    ...noWitnesses('no stored objects were given (use --objects, or cluster as OLD)'),
    ...(objects && {
      storedObjects: (crd, version) => asListed(objects, crd, version),
      droppedFields: (crd, added) => Promise.resolve(stillHeld(objects, crd, added)),
    }),
    templates: () => Promise.resolve(templates),
    contracts: () => Promise.resolve(contracts),
    service: () => Promise.reject(new NotConsultedError('no cluster was given (use cluster as OLD)')),
  };
}

/** The objects as the API server would list them in `version`. */
function* asListed(objects: readonly KubeObject[], crd: Crd, version: string): Generator<KubeObject[]> {
  const own = objects.filter((object) => defines(crd, object));
  const convertible = (object: KubeObject): boolean => !convertsByWebhook(crd) || versionNameOf(object) === version;
  for (const object of own.filter(convertible)) {
    const written = admit(crd, withManager(crd, object), { operation: 'stored' }).stored;
    yield [convertsByWebhook(crd) ? written : readThrough(crd, asEncoded(crd, written), version)];
  }
  const other = own.find((object) => !convertible(object));
  if (other) throw new Error(`only the conversion webhook can show ${objectName(other)} in ${version}`);
}

/**
 * The object pruned and defaulted by the storage version, unless it may still be encoded in its own. One that came
 * from a server must be, if it shows a field that the storage version lacks.
 */
function asEncoded(crd: Crd, object: KubeObject): KubeObject {
  if (encodingsOf(crd).includes(versionNameOf(object))) return object;
  const { stored, pruned } = admit(crd, object, { version: storageVersion(crd)?.name, operation: 'stored' });
  return pruned.length > 0 && object.metadata?.resourceVersion ? object : stored;
}

/** A read prunes by the version that was asked for, but fills in none of its defaults. */
function readThrough(crd: Crd, object: KubeObject, version: string): KubeObject {
  if (versionNameOf(object) === version) return object;
  const [converted, asked] = [inVersion(crd, version, object), findVersion(crd, version)];
  return asked ? decode(crd, asked, converted, new ProblemCollector(new Budget(Infinity)), false) : converted;
}

/** The types of the values that the objects hold in these fields, which the CRD prunes. */
function stillHeld(objects: readonly KubeObject[], crd: Crd, fields: readonly TypedField[]): TypedField[] {
  return crd.spec.versions.flatMap(({ name: version }) => {
    const paths = fields.flatMap((field) => (field.version === version ? field.path : []));
    const own = objects.filter((object) => defines(crd, object) && versionNameOf(object) === version);
    return [...typesAt(paths, own)].flatMap(([path, types]) => [...types].map((type) => ({ version, path, type })));
  });
}

function typesAt(paths: readonly SchemaPath[], objects: readonly KubeObject[]): Map<SchemaPath, Set<string>> {
  const types = new Map(paths.map((path) => [path, new Set<string>()]));
  const onTheWay = new Set(
    paths.flatMap((path) => [...path.matchAll(/\.|\[\]|$/g)].map(({ index }) => path.slice(0, index))),
  );
  const visit = (value: Json | undefined, path: SchemaPath): void => {
    if (value === undefined || value === null || !onTheWay.has(path)) return;
    const kind = jsonKindOf(value);
    types.get(path)?.add(kind === 'fraction' ? 'number' : kind);
    if (Array.isArray(value)) for (const item of value) visit(item, itemsPath(path));
    else if (isObject(value)) visitFields(value, path);
  };
  const visitFields = (object: Record<string, Json | undefined>, path: SchemaPath): void => {
    for (const [key, value] of Object.entries(object)) {
      for (const below of new Set([fieldPath(path, key), valuesPath(path)])) visit(value, below);
    }
  };
  for (const object of objects) visitFields(object, ROOT_PATH);
  return types;
}
