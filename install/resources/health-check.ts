// Sherpack's `health-check` annotations: a request through the API server's proxy, or a command through `exec`.
import { InputError, type Origin } from '../../analyzer/api/errors.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { messageOf } from '../../base/errors.ts';
import { parseJson, type JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { KubeError } from '../../kube/errors.ts';
import { execInPod } from '../../kube/exec.ts';
import { pathOf, PODS, SERVICES } from '../../kube/paths.ts';
import { builtInKind } from './order.ts';
import { runningPodsOf } from './pods.ts';
import { describeResource, isUnauthorized, resourceFailure } from './resource.ts';
import { oneOf, settingOf, trueOrFalse, type Setting } from './settings.ts';

type HttpCheck = { type: 'http'; path: string; port?: string };
export type HealthCheck = HttpCheck | { type: 'command'; command: string[] };

type Asking = { client: KubeClient; timeoutMs: number };

const ENABLED = 'sherpack.io/health-check';
const KINDS = ['Service', 'Pod', 'Deployment', 'StatefulSet', 'DaemonSet', 'ReplicaSet'];

const TYPE = { keys: [`${ENABLED}-type`], expected: 'http or command', parse: oneOf(['http', 'command']) };
const PATH = { keys: [`${ENABLED}-path`], expected: 'a path such as /healthz, with no ".." in it', parse: parsePath };
const PORT: Setting<string> = {
  keys: [`${ENABLED}-port`],
  expected: 'the number or name of a port, in quotes',
  parse: (text) => (/^[a-z\d][a-z\d-]{0,62}$/.test(text) ? text : undefined),
};
const COMMAND = {
  keys: [`${ENABLED}-command`],
  expected: 'a command for sh, or a JSON list of a program and its arguments',
  parse: parseCommand,
};

export function healthCheckOf(object: KubeObject, origin?: Origin): HealthCheck | undefined {
  const read = <T>(setting: Setting<T>): T | undefined => settingOf(object, setting, origin);
  const refuse = (cause: string): Error => new InputError(`${describeResource(object)}: ${cause}`, origin);
  if (!read(trueOrFalse(ENABLED))) return undefined;
  if (!KINDS.includes(builtInKind(object) ?? '')) throw refuse(`${ENABLED} works only on a ${KINDS.join(', ')}`);
  const command = read(COMMAND);
  const type = read(TYPE) ?? (command ? 'command' : 'http');
  if (type === 'http') return { type, path: read(PATH) ?? '/', port: read(PORT) };
  if (!command) throw refuse(`a health check of type command needs ${COMMAND.keys.join()}`);
  return { type: 'command', command };
}

/** The path is appended to one of the API server's, and must not lead out of it. */
function parsePath(text: string): string | undefined {
  const [path = ''] = text.split('?');
  if (/\.\.|%2e|\\|:\/\//i.test(path)) return undefined;
  const { pathname, search } = new URL(`http://pod/${text.replace(/^\/+/, '')}`);
  return pathname + search;
}

/** A shell's test, as in `[ -f /ready ]`, starts with a bracket too. */
function parseCommand(text: string): string[] | undefined {
  if (!/^\[\s*".*"\s*\]$/s.test(text)) return text === '' ? undefined : ['sh', '-c', text];
  try {
    const words = arrayOf(parseJson(text));
    return words.every((word) => typeof word === 'string') ? words : undefined;
  } catch {
    return ['sh', '-c', text];
  }
}

/** Says why the check does not pass yet. A Service is asked itself for HTTP; else every running pod must pass. */
export async function runHealthCheck(
  live: KubeObject,
  check: HealthCheck,
  asking: Asking,
): Promise<string | undefined> {
  const isService = live.kind === 'Service';
  const targets = isService && check.type === 'http' ? [live] : await runningPodsOf(asking.client, live);
  if (targets.length === 0) return objectOf(live.spec).replicas === 0 ? undefined : 'it has no running pod to check';
  for (const target of targets) {
    const asked = check.type === 'http' ? request(target, check, asking) : execute(target, check.command, asking);
    const problem = await asked.catch((error: unknown) => {
      if (isUnauthorized(error)) throw resourceFailure(live, error);
      return error instanceof KubeError && !error.status.code ? `it answered ${error.code}` : messageOf(error);
    });
    const where = target === live ? '' : ` in pod ${target.metadata?.name}`;
    const what = check.type === 'http' ? `GET ${check.path}` : 'its command';
    if (problem) return `its health check${where} fails: ${what}: ${problem}`;
  }
  return undefined;
}

async function request(target: KubeObject, check: HttpCheck, { client, timeoutMs }: Asking): Promise<undefined> {
  const { namespace, name } = target.metadata ?? {};
  const address = { namespace, name: `${name}:${portOf(target, check.port)}`, subresource: 'proxy' };
  const path = pathOf(target.kind === 'Service' ? SERVICES : PODS, address) + check.path;
  await client.text({ method: 'GET', path, accept: '*/*', timeoutMs });
}

/** The default is the first port. The proxy of a pod takes no port's name. */
function portOf(target: KubeObject, given: string | undefined): string {
  const holders = target.kind === 'Service' ? [objectOf(target.spec)] : containersOf(target);
  const ports = holders.flatMap((holder) => arrayOf(holder.ports)).map(objectOf);
  const { port, containerPort } = ports.find(({ name }) => given === undefined || name === given) ?? {};
  const number = port ?? containerPort;
  return typeof number === 'number' ? `${number}` : (given ?? '80');
}

function execute(pod: KubeObject, command: string[], { client, timeoutMs }: Asking): Promise<string | undefined> {
  const { namespace, name = '', annotations } = pod.metadata ?? {};
  const container = annotations?.['kubectl.kubernetes.io/default-container'] ?? textOf(containersOf(pod)[0]?.name);
  return execInPod(client, { namespace, pod: name, container, command, timeoutMs });
}

function containersOf(pod: KubeObject): JsonObject[] {
  return arrayOf(objectOf(pod.spec).containers).map(objectOf);
}
