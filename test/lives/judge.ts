// The API server's word on a life: which ordinary operations on its object worked before the change, and not after.
import { convertsByWebhook } from '../../analyzer/api/crd.ts';
import { isObject, parseJson, stringifyJson } from '../../base/json.ts';
import { KubeError } from '../../kube/errors.ts';
import { pathIn, putInForce, servedIn, versionOf, type Life } from './life.ts';

const VALUE_LOST = 'a value is lost';
/** What is gone came from a default: a read had filled it in, or an apply had left it out. */
const DEFAULT_LOST = 'a default is lost';

/**
 * Makes the change to a life that has been played up to it. Maps each `VERSION PROBE` that worked before, and now fails
 * or loses a value, to the server's answer. The versions are those served afterwards, and those that a manager uses.
 */
export async function judgeChange({ client, etcdUrl }, life: Life): Promise<Record<string, string>> {
  const [servedBefore, servedAfter] = life.crds.slice(-2).map(servedIn);
  const stored = await storedObject(etcdUrl, life);
  // The server keeps no entry for a write that owns nothing.
  const managed = (stored.metadata.managedFields ?? [])
    .map((entry) => versionOf({ object: entry }))
    .filter((version) => servedBefore.includes(version));
  // A version that comes together with its conversion is only a warning, since its Service usually follows.
  const converts = convertsByWebhook(life.crds.at(-1));
  const judged = servedAfter.filter((version) => !converts || servedBefore.includes(version));
  const versions = [...new Set([...judged, ...managed])].toSorted((a, b) => a.localeCompare(b));
  // A newly served version is compared with the manager's own.
  const baselineOf = (version, probe) =>
    [version, probe.version, ...managed].find((candidate) => servedBefore.includes(candidate)) ?? version;
  const trials = versions.flatMap((version) =>
    probesOf(client, life, stored).flatMap((probe) =>
      probe.subresource && probe.version !== version ? [] : { version, probe },
    ),
  );

  const before = await Promise.all(trials.map(({ version, probe }) => outcomeOf(probe, baselineOf(version, probe))));
  const earlier = (version, name) =>
    before[trials.findIndex((trial) => trial.version === version && trial.probe.name === name)];
  // The object no longer tells what a manager sends, if its apply through its own version is refused or changes a value.
  const stale = trials.flatMap(({ version, probe }, index) => {
    if (probe.version !== version) return [];
    const [read, applied] = [earlier(version, 'read').object, before[index].object];
    return !read || !applied || lossBetween(read, applied, []) ? probe.name : [];
  });
  await putInForce(client, life, life.crds.length - 1);
  const sent = life.writes.filter((write) => entriesOf(write, stored).length > 0).map(({ object }) => object);
  const answers = await Promise.all(
    trials.map(async ({ version, probe }, index) => {
      const isGone = probe.version !== undefined && !servedBefore.includes(probe.version);
      // Under a rule that freezes all of metadata, an apply passes only in the second that its manager's entry is stamped with.
      const isFrozen = earlier(version, 'label').refusal?.includes('<nil>: Invalid value: failed rule');
      if (before[index].refusal || isGone || isFrozen || stale.includes(probe.name)) return [];
      const after = await outcomeOf(probe, version);
      const answer = after.refusal ?? lossBetween(before[index].object, after.object, probe.sent ? sent : [stored]);
      return answer ? [[`${version} ${probe.name}`, answer]] : [];
    }),
  );
  return Object.fromEntries(answers.flat());
}

/** The guard only warns of a changed default, so the loss of a value that came from one is no harm. */
export const isHarmful = (hurt) => Object.values(hurt).some((answer) => answer !== DEFAULT_LOST);

/** Whether etcd holds a value that no list shows, because an earlier CRD dropped its field. No review can see that. */
export async function holdsHiddenValue({ client, etcdUrl }, life: Life) {
  const reads = servedIn(life.crds.at(-2)).map((version) => client.get(pathIn(life, version)));
  const shown = (await Promise.all(reads)).map(countsOf);
  const values = [...countsOf(await storedObject(etcdUrl, life)).keys()];
  return values.some((value) => !shown.some((counts) => counts.has(value)));
}

/** Whether a served version would refuse the object as a new one, though it may let the stored one be. */
export async function isInvalidNow(client, life: Life) {
  const refusals = servedIn(life.crds.at(-1)).map(async (version) => {
    const run = async () => {
      const object = await client.get(pathIn(life, version));
      const copy = { ...object, metadata: { name: `${object.metadata.name}-copy` } };
      return client.apply(`${pathIn(life, version)}-copy`, copy, { dryRun: true });
    };
    return (await outcomeOf({ run }, version)).refusal;
  });
  return (await Promise.all(refusals)).some(Boolean);
}

function probesOf(client, life: Life, stored) {
  const { kind, metadata } = life.writes[0].object;
  const labels = { probe: 'yes' };
  const patch = (changes) => (version) =>
    client.patch(pathIn(life, version), { metadata: changes }, { dryRun: true, fieldManager: 'probe' });
  const apply =
    ({ manager, object, subresource }) =>
    (version) =>
      client.apply(
        pathIn(life, version, subresource),
        { ...object, apiVersion: `${life.crds[0].spec.group}/${version}` },
        { dryRun: true, fieldManager: manager },
      );
  const labelled = { kind, metadata: { name: metadata.name, labels } };
  const lastApplies = new Map(life.writes.filter(({ update }) => !update).map((write) => [write.manager, write]));
  return [
    { name: 'read', run: (version) => client.get(pathIn(life, version)) },
    { name: 'label', run: patch({ labels }) },
    { name: 'remove-finalizer', run: patch({ finalizers: null }) },
    { name: 'apply-label', run: apply({ manager: 'probe', object: labelled }) },
    ...[...lastApplies.values()]
      .filter((write) => isStillStored(write, stored))
      .map((write) => ({
        name: `apply-as-${write.manager}`,
        run: apply(write),
        version: versionOf(write),
        subresource: write.subresource,
        sent: write.object,
      })),
  ];
}

/**
 * Whether the object still tells what a manager applies. It does not once another write has replaced or removed one of its values,
 * or has filled a list that it applies empty, of which the server keeps no record.
 */
function isStillStored({ manager, object }, stored) {
  const entries = entriesOf({ manager }, stored);
  const held = countsOf(stored);
  const [heldPaths, sent] = [[...held.keys()], [...countsOf(object).keys()]];
  const hasItems = (values, path) => values.some((value) => value.startsWith(`${path}[]`));
  const isIntact = (value) => {
    const path = value.slice(0, value.indexOf('='));
    if (value.endsWith('=[]') && !hasItems(sent, path) && hasItems(heldPaths, path)) return false;
    if (held.has(value) || heldPaths.some((other) => other.startsWith(`${path}=`))) return held.has(value);
    // A field that the server dropped is still owned, unlike one that another write removed.
    return stringifyJson(entries).includes(`"f:${path.split('.').at(-1).replaceAll('[]', '')}"`);
  };
  return entries.length > 0 && sent.every(isIntact);
}

const entriesOf = ({ manager }, stored) =>
  (stored.metadata.managedFields ?? []).filter((entry) => entry.manager === manager);

async function outcomeOf(probe, version: string) {
  try {
    return { object: await probe.run(version) };
  } catch (error) {
    // A server that is too busy has given no verdict.
    if (!(error instanceof KubeError) || [429, 503, 504].includes(error.code)) throw error;
    return { refusal: `${error.code} ${error.message}` };
  }
}

/** The object as etcd holds it. A read through the API server would add defaults. */
async function storedObject(etcdUrl: string, { crds: [{ spec }], writes }: Life) {
  const { namespace, name } = writes[0].object.metadata;
  const key = ['/registry', spec.group, spec.names.plural, namespace, name].filter(Boolean).join('/');
  const response = await fetch(`${etcdUrl}/v3/kv/range`, { method: 'POST', body: JSON.stringify({ key: btoa(key) }) });
  const { kvs } = await response.json();
  return parseJson(Buffer.from(kvs[0].value, 'base64').toString());
}

/** Whether `after` lacks a value of `before`. One that none of the `sources` holds came from a default. */
function lossBetween(before, after, sources) {
  const kept = countsOf(after);
  const lost = [...countsOf(before)].filter(([value, count]) => count > (kept.get(value) ?? 0));
  if (lost.length === 0) return undefined;
  const given = sources.map(countsOf);
  const wasGiven = ([value]) => given.some((counts) => counts.get(value) > (kept.get(value) ?? 0));
  return lost.some(wasGiven) ? VALUE_LOST : DEFAULT_LOST;
}

/** How often an object holds each value at each path, outside its own type and metadata. A list's order is ignored. */
function countsOf({ apiVersion: _apiVersion, kind: _kind, metadata: _metadata, ...content }) {
  const counts = new Map();
  for (const value of valuesIn(content, '')) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

function* valuesIn(value, path: string) {
  if (Array.isArray(value)) {
    yield `${path}=[]`;
    for (const item of value) yield* valuesIn(item, `${path}[]`);
  } else if (isObject(value)) {
    yield `${path}={}`;
    for (const [key, member] of Object.entries(value)) yield* valuesIn(member, `${path}.${key}`);
  } else {
    yield `${path}=${stringifyJson(value)}`;
  }
}
