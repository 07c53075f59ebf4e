import { defines, type Crd } from '../../analyzer/api/crd.ts';
import { describeOrigin } from '../../analyzer/api/errors.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { givenWitnesses } from '../../analyzer/review/given-witnesses.ts';
import { readInput } from '../inputs/input.ts';
import { CLUSTER } from '../inputs/options.ts';
import { printNote } from '../output.ts';

export type EvidenceInputs = { objects: string[]; templates: string[] };

/** The stored objects and templates of `crds` in these inputs. `live` answers for the input `cluster`. */
export async function readWitnesses(
  { objects, templates }: EvidenceInputs,
  crds: readonly Crd[],
  live?: Witnesses,
): Promise<Witnesses> {
  const stored = await readOwn(
    objects,
    crds,
    '--objects holds no object of these CRDs: taking it that none are stored',
  );
  const samples = await readOwn(templates, crds, '--templates holds no object of these CRDs');
  const given = givenWitnesses({
    objects: stored?.map(({ object }) => object),
    templates: samples?.map(({ object, origin }) => ({ source: describeOrigin(origin), object })),
  });
  return {
    async *storedObjects(crd, version) {
      const listsLive = live && objects.includes(CLUSTER);
      if (listsLive) yield* live.storedObjects(crd, version);
      if (!listsLive || stored) yield* given.storedObjects(crd, version);
    },
    templates: async (crd) => [
      ...(await given.templates(crd)),
      ...(live && templates.includes(CLUSTER) ? await live.templates(crd) : []),
    ],
  };
}

/** Finding none gets a note, since the wrong file, or the empty one that a failed `kubectl get` leaves, looks the same. */
async function readOwn(inputs: string[], crds: readonly Crd[], ifNone: string): Promise<Manifest[] | undefined> {
  const files = inputs.filter((input) => input !== CLUSTER);
  if (files.length === 0) return undefined;
  const manifests = (await Promise.all(files.map((input) => readInput(input)))).flat();
  const own = manifests.filter(({ object }) => crds.some((crd) => defines(crd, object)));
  if (own.length === 0 && !inputs.includes(CLUSTER)) printNote(ifNone);
  return own;
}
