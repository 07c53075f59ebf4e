import { defines, type Crd } from '../../analyzer/api/crd.ts';
import { describeOrigin, InputError } from '../../analyzer/api/errors.ts';
import { splitApiVersion } from '../../analyzer/api/object.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { givenWitnesses } from '../../analyzer/review/given-witnesses.ts';
import { readInput, readStoredObjects } from '../inputs/input.ts';
import { CLUSTER } from '../inputs/options.ts';
import { printNote } from '../output.ts';
import { readContracts } from './contracts.ts';

export type EvidenceInputs = { objects: string[]; templates: string[]; contracts: string[] };

/** The stored objects, templates and contracts of `crds` in these inputs. `live` answers for the input `cluster`. */
export async function readWitnesses(
  { objects, templates, contracts }: EvidenceInputs,
  crds: readonly Crd[],
  live?: Witnesses,
): Promise<Witnesses> {
  const stored = await readOwn(
    objects,
    readStoredObjects,
    crds,
    '--objects holds no object of these CRDs: taking it that none are stored',
  );
  const samples = await readOwn(
    templates,
    async (input) => (await readInput(input)).manifests,
    crds,
    '--templates holds no object of these CRDs',
  );
  const given = givenWitnesses({
    objects: stored?.map(({ object }) => object),
    templates: samples?.map(({ object, origin }) => ({ source: describeOrigin(origin), object })),
    contracts: await readContracts(
      contracts.filter((input) => input !== CLUSTER),
      crds,
    ),
  });
  return {
    // Services are looked up wherever there is a cluster to ask.
    ...(live ?? given),
    async *storedObjects(crd, version) {
      const listsLive = live && objects.includes(CLUSTER);
      if (listsLive) yield* live.storedObjects(crd, version);
      if (!listsLive || stored) yield* given.storedObjects(crd, version);
    },
    templates: async (crd) => [
      ...(await given.templates(crd)),
      ...(live && templates.includes(CLUSTER) ? await live.templates(crd) : []),
    ],
    contracts: async (crd) => [
      ...((await given.contracts?.(crd)) ?? []),
      ...((contracts.includes(CLUSTER) && (await live?.contracts?.(crd))) || []),
    ],
    droppedFields: async (crd, added) => [
      ...((await given.droppedFields?.(crd, added)) ?? []),
      ...((await live?.droppedFields?.(crd, added).catch(() => [])) ?? []),
    ],
  };
}

/** The objects of these CRDs in the inputs other than `cluster`. Finding none gets a note: it may be the wrong file. */
async function readOwn(
  inputs: string[],
  read: (input: string) => Promise<Manifest[]>,
  crds: readonly Crd[],
  ifNone: string,
): Promise<Manifest[] | undefined> {
  const files = inputs.filter((input) => input !== CLUSTER);
  if (files.length === 0) return undefined;
  const manifests = (await Promise.all(files.map((input) => read(input)))).flat();
  const own = manifests.filter((manifest) => isOwn(manifest, crds));
  if (own.length === 0 && !inputs.includes(CLUSTER)) printNote(ifNone);
  return own;
}

/** An object that misses a CRD only by its case or a stray mark is an error, since skipping it could clear a change that hurts it. */
function isOwn({ object, origin }: Manifest, crds: readonly Crd[]): boolean {
  if (crds.some((crd) => defines(crd, object))) return true;
  const { group } = splitApiVersion(object.apiVersion);
  const letters = (kind: string): string => kind.normalize('NFKC').replace(/\W/g, '').toLowerCase();
  const meant = crds.find(
    ({ spec }) => spec.group === group.toLowerCase() && letters(spec.names.kind) === letters(object.kind),
  )?.spec;
  if (!meant) return false;
  const [what, given, right] =
    meant.group === group ? ['kind', object.kind, meant.names.kind] : ['group', group, meant.group];
  const how = given.toLowerCase() === right.toLowerCase() ? 'case' : 'spelling';
  throw new InputError(`the ${what} ${given} differs from its CRD's only in ${how}: write ${right}`, origin);
}
