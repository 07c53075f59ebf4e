import { weighted, seeded } from '../../differential/generate/random.ts';
import { SEED } from '../../differential/round.ts';
import type { Life, Write } from '../life.ts';
import { editSchemas } from './schema-edits.ts';
import { randomRoot, repair } from './schemas.ts';
import { THEMES } from './themes.ts';
import { partOf, valueFor } from './values.ts';

const CONVERSION_TO_NOWHERE = {
  strategy: 'Webhook',
  webhook: {
    conversionReviewVersions: ['v1'],
    clientConfig: { service: { namespace: 'default', name: 'no-such-service' } },
  },
};

const rootOf = (version) => version.schema.openAPIV3Schema;
const servedOf = ({ versions }) => versions.filter(({ served }) => served);
const storageOf = ({ versions }) => versions.find(({ storage }) => storage);

/** The same seed and name always give the same life. The server may refuse one of its CRDs, or a write. */
export function randomLife(name: string): Life {
  const random = seeded(`${SEED}/${name}`);
  const theme = random.pick(THEMES);
  const specs = [firstSpec(random, theme, `${name}.example.com`)];
  const about = [];
  for (let left = random.pick([1, 1, 2, 2, 3, 4]); left > 0; left--) {
    const spec = structuredClone(specs.at(-1));
    const history = { stored: specs.map((each) => storageOf(each).name), isLast: left === 1 };
    about.push(random.times(1, random.pick([1, 2, 3]), () => editSpec(random, theme, spec, history)).join(', '));
    specs.push(spec);
  }
  const crds = specs.map((spec) => ({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `things.${spec.group}` },
    spec,
  }));
  return { name, about: about.join('; then '), crds, writes: randomWrites(random, theme, specs.slice(0, -1)) };
}

function firstSpec(random, theme, group: string) {
  const root = repair(randomRoot(random, theme.hasLongList));
  const hasStatus = root.properties.status && random.chance(0.8);
  const count = random.pick(theme.versionCounts);
  const [storage, served] = [random.upTo(count - 1), random.upTo(count - 1)];
  const versions = Array.from({ length: count }, (_, index) => ({
    name: `v${index + 1}`,
    served: index === served || random.chance(0.85),
    storage: index === storage,
    schema: { openAPIV3Schema: structuredClone(root) },
    ...(hasStatus && { subresources: { status: {} } }),
  }));
  random.times(theme.leastOpening, 3, () => editSchemas(random, versions.map(rootOf), theme.opening));
  if (count > 1 && random.chance(0.25)) editSchemas(random, [rootOf(random.pick(versions))], theme.edits);
  const scope = random.pick(['Cluster', 'Namespaced']);
  return { group, scope, names: { plural: 'things', kind: 'Thing' }, versions };
}

function editSpec(random, theme, spec, history) {
  const version = random.pick(spec.versions);
  if (random.chance(history.isLast ? 0.17 : 0.35)) return random.either(...versionEdits(spec, version, history));
  if (spec.versions.length === 1 || random.chance(0.55)) {
    return editSchemas(random, spec.versions.map(rootOf), theme.edits);
  }
  return `${editSchemas(random, [rootOf(version)], theme.edits)} in ${version.name}`;
}

/** Only the last CRD may serve nothing, or convert. */
function versionEdits(spec, version, { stored, isLast }) {
  const mayGo = isLast || servedOf(spec).some((other) => other !== version);
  const add = () => {
    const name = `v${1 + Math.max(...spec.versions.map((each) => Number(each.name.slice(1))))}`;
    spec.versions.push({ ...structuredClone(version), name, served: true, storage: false });
    return `${name} added`;
  };
  const store = () => {
    for (const each of spec.versions) each.storage = each === version;
    return `storage moved to ${version.name}`;
  };
  const toggleServed = () => {
    version.served = !version.served;
    return `${version.name} ${version.served ? 'served' : 'unserved'}`;
  };
  const remove = () => {
    spec.versions = spec.versions.filter((each) => each !== version);
    return `${version.name} removed`;
  };
  const toggleStatus = () => {
    const subresources = version.subresources ? undefined : { status: {} };
    for (const each of spec.versions) each.subresources = subresources;
    return `status subresource ${subresources ? 'added' : 'removed'}`;
  };
  const convert = () => {
    spec.conversion = CONVERSION_TO_NOWHERE;
    return 'conversion to nowhere';
  };
  return weighted(
    [2, add],
    [version.storage ? 0 : 6, store],
    [mayGo ? 3 : 0, toggleServed],
    [mayGo && !version.storage && !stored.includes(version.name) ? 5 : 0, remove],
    [rootOf(version).properties.status ? 1 : 0, toggleStatus],
    [isLast ? 1 : 0, convert],
  );
}

/** The managers mostly write overlapping parts of one value, so that they share its lists and maps. */
function randomWrites(random, theme, specs): Write[] {
  const first = random.pick(servedOf(specs[0]));
  const contentFor = (version) => valueFor(random, { ...rootOf(version), required: ['spec', 'status'] });
  const whole = contentFor(first);
  const write = (manager, under, version, { field = 'spec', share, metadata = {} }) => {
    const { group, scope } = specs[0];
    const source = manager !== 'team' && random.chance(0.2) ? contentFor(version) : whole;
    const content = partOf(random, rootOf(version).properties[field], source[field] ?? {}, share);
    const place = { name: 'one', ...(scope === 'Namespaced' && { namespace: 'default' }), ...metadata };
    const object = { apiVersion: `${group}/${version.name}`, kind: 'Thing', metadata: place, [field]: content };
    return { manager, under, object, ...(field === 'status' && version.subresources && { subresource: 'status' }) };
  };
  const others = random.some(['sidecar', 'operator'], theme.leastManagers - 1, 2).map((manager) => {
    const under = random.chance(0.6) ? 0 : random.upTo(specs.length - 1);
    const version = random.pick(servedOf(specs[under]));
    const field = manager === 'operator' && whole.status ? 'status' : 'spec';
    return { ...write(manager, under, version, { field, share: 0.7 }), ...(random.chance(0.25) && { update: true }) };
  });
  const share = others.length > 0 ? 0.85 : 1;
  return [write('team', 0, first, { share, metadata: { finalizers: ['example.com/cleanup'] } }), ...others];
}
