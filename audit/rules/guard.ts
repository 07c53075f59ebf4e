import { groupOfCrdName, type Crd } from '../../analyzer/api/crd.ts';
import type { ConversionService } from '../../analyzer/api/witnesses.ts';
import { messageOf } from '../../base/errors.ts';
import { capped, shellWord } from '../../base/text.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode, KubeError } from '../../kube/errors.ts';
import { CRD_WEBHOOK_NAME, PROBE_ANSWER, PROBE_MANAGER } from '../../kube/guard-probe.ts';
import { listAll, metadataOnly } from '../../kube/list.ts';
import { crdPath, pathOf, WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';
import type { Fault, GuardState } from '../finding.ts';

type Webhook = {
  name: string;
  clientConfig: { service?: ConversionService };
  failurePolicy?: string;
  matchConditions?: { expression: string }[];
};
type Registration = { configuration: string; webhook: Webhook };

export type GuardProbe = { state: GuardState; faults: Fault[]; notes: string[] };

/** `callsService` says that the API server tries a Service, so that the way to its pods may be at fault. */
export type GuardReach =
  { state: 'absent' } | { state: 'answered' } | { state: 'unreachable'; fault: Fault; callsService: boolean };

/** The webhook answered, the API server went on without it, or the call failed for this reason. */
type Reply = 'answered' | 'silent' | { failure: string };

/** A CRD may refuse every update for reasons of its own, so a few are tried. */
const MAX_CRDS_TRIED = 3;
const MAX_CAUSE_LENGTH = 300;

/** Sends harmless dry runs through the API server, if the webhook is registered. It never calls the webhook itself. */
export async function probeGuard(client: KubeClient, crds: readonly string[]): Promise<GuardProbe> {
  try {
    const reach = await reachGuard(client, crds);
    if (reach.state === 'absent') return { state: 'absent', faults: [], notes: [] };
    return { state: 'probed', faults: reach.state === 'answered' ? [] : [reach.fault], notes: [] };
  } catch (error) {
    const cause = capped(messageOf(error), MAX_CAUSE_LENGTH);
    return { state: 'unknown', faults: [], notes: [`whether the webhook answers was not checked: ${cause}`] };
  }
}

/** Throws if the dry runs cannot tell. Given the configuration's name, it needs no right to list the others. */
export async function reachGuard(
  client: KubeClient,
  crds: readonly string[],
  configuration?: string,
): Promise<GuardReach> {
  const registration = await findRegistration(client, configuration);
  if (!registration) return { state: 'absent' };
  const guarded = crds.filter((name) => !exempts(registration, groupOfCrdName(name)));
  const reply = await firstReply(client, guarded.slice(0, MAX_CRDS_TRIED));
  if (reply === 'answered') return { state: 'answered' };
  if (reply === 'silent' && exempts(registration, await userName(client)))
    throw new Error('this user is exempt from it');
  const callsService = !!registration.webhook.clientConfig.service && !wasNeverCalled(registration, reply);
  return { state: 'unreachable', fault: unreachable(registration, reply), callsService };
}

async function findRegistration(client: KubeClient, name: string | undefined): Promise<Registration | undefined> {
  type Configuration = { metadata: { name: string }; webhooks?: Webhook[] };
  const all =
    name === undefined
      ? await listAll<Configuration>(client, pathOf(WEBHOOK_CONFIGURATIONS))
      : [await client.find<Configuration>(pathOf(WEBHOOK_CONFIGURATIONS, { name }))];
  return all
    .filter((configuration) => configuration !== undefined)
    .flatMap(({ metadata, webhooks = [] }) => webhooks.map((webhook) => ({ configuration: metadata.name, webhook })))
    .find(({ webhook }) => webhook.name === CRD_WEBHOOK_NAME);
}

/** The chart writes exempt users and groups into the match conditions, as lists of JSON strings. */
function exempts({ webhook }: Registration, userOrGroup: string): boolean {
  return !!webhook.matchConditions?.some(({ expression }) => expression.includes(JSON.stringify(userOrGroup)));
}

async function userName(client: KubeClient): Promise<string> {
  type Review = { status?: { userInfo?: { username?: string } } };
  const review = await client.create<Review>(
    pathOf({ apiVersion: 'authentication.k8s.io/v1', plural: 'selfsubjectreviews' }),
    {},
  );
  return review.status?.userInfo?.username ?? '';
}

async function firstReply(client: KubeClient, [name, ...others]: string[]): Promise<Reply> {
  if (name === undefined) throw new Error('there is no guarded CRD to send a dry run for');
  try {
    const [version] = (await client.get<Crd>(crdPath(name))).spec.versions;
    const description = `${version?.schema?.openAPIV3Schema?.description ?? ''} (dry run)`;
    const reply = await dryRun(client, name, 'schema/openAPIV3Schema/description', description);
    // A webhook of an earlier release says nothing of a safe change, but it warns of a deprecation.
    return reply === 'silent' ? await dryRun(client, name, 'deprecated', !version?.deprecated) : reply;
  } catch (error) {
    if (others.length === 0 || !hasCode(error, 400, 404, 409, 422)) throw error;
    return firstReply(client, others);
  }
}

/** Sets one field of the CRD's first version, as a dry run. */
async function dryRun(client: KubeClient, name: string, field: string, value: string | boolean): Promise<Reply> {
  let answered = false;
  const onWarning = (text: string): void => {
    answered ||= text === PROBE_ANSWER || text.startsWith(`${name}: `);
  };
  const call = { dryRun: true, fieldManager: PROBE_MANAGER, accept: metadataOnly('PartialObjectMetadata'), onWarning };
  try {
    await client.patch(crdPath(name), [{ op: 'add', path: `/spec/versions/0/${field}`, value }], call);
    return answered ? 'answered' : 'silent';
  } catch (error) {
    if (!(error instanceof KubeError)) throw error;
    if (error.message.includes(`webhook "${CRD_WEBHOOK_NAME}" denied`)) return 'answered';
    const [, failure] = error.message.split(`failed calling webhook "${CRD_WEBHOOK_NAME}": `);
    if (failure === undefined) throw error;
    return { failure };
  }
}

function unreachable(registration: Registration, reply: Exclude<Reply, 'answered'>): Fault {
  const { configuration } = registration;
  const effect =
    reply === 'silent'
      ? 'a dry run passed without its answer, so changes to CRDs go through unreviewed'
      : `the API server cannot call it, so no CRD can be changed: ${capped(reply.failure, MAX_CAUSE_LENGTH)}`;
  return {
    rule: 'guard-unreachable',
    message: `the webhook is registered as ${configuration}, but ${effect}`,
    fix: fixFor(registration, reply),
    affected: { count: 1, names: [configuration] },
  };
}

/** Under `Fail`, a call that failed would have been refused. */
function wasNeverCalled({ webhook }: Registration, reply: Reply): boolean {
  return reply === 'silent' && webhook.failurePolicy === 'Fail';
}

function fixFor(registration: Registration, reply: Reply): string {
  const { configuration, webhook } = registration;
  const kubectl = (verb: string): string =>
    `kubectl ${verb} validatingwebhookconfiguration ${shellWord(configuration)}`;
  if (wasNeverCalled(registration, reply)) {
    return `Make its rules, selectors and match conditions cover updates of CRDs again: ${kubectl('edit')}`;
  }
  const { service } = webhook.clientConfig;
  const start = service
    ? `Get the pods behind Service ${service.namespace}/${service.name} ready, and let the API server reach their port`
    : 'Start crd-guard webhook at its URL';
  return `${start}. To do without the guard instead, once no deletion is pending: ${kubectl('delete')}`;
}
