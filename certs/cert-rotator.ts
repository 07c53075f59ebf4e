import { backoff, pause } from '../base/deadline.ts';
import { messageOf } from '../base/errors.ts';
import { jsonEqual } from '../base/json.ts';
import type { KubeClient } from '../kube/client.ts';
import { hasCode } from '../kube/errors.ts';
import { createWithNamespace } from '../kube/namespace.ts';
import { pathOf, SECRETS, WEBHOOK_CONFIGURATIONS } from '../kube/paths.ts';
import { watch } from '../kube/watch.ts';
import type { Logger } from '../telemetry/logger.ts';
import { renew, type Lifetimes, type SharedCredentials } from './credentials.ts';
import { injected, type Injection, type WebhookConfiguration } from './injection.ts';
import { accepted } from './rotation.ts';
import { decodeSecret, encodeSecret, type Secret } from './secret.ts';

export type RotatorSettings = {
  client: KubeClient;
  namespace: string;
  secret: string;
  configuration: string;
  /** The names to certify. Absent when the user supplies the certificate. */
  hosts: string[] | undefined;
  lifetimes: Lifetimes;
  /** How long each step of a rotation stands before the next is taken. */
  overlapMs: number;
  /** The configuration to create at the start. Without it, one is only ever patched. */
  registration?: WebhookConfiguration;
};

export type RotatorHooks = {
  /** The CAs of the user's own certificate. */
  suppliedAuthorities: () => string[];
  /** Called before the API server is told of these credentials. */
  adopt: (credentials: SharedCredentials) => void;
  /** A pass ended, with a problem or without. */
  passed: (problem?: string) => void;
};

/** The configuration to register belongs to an installation in the cluster. Trying again cannot help. */
export class ConfigurationInUseError extends Error {
  override readonly name = 'ConfigurationInUseError';
}

const MAX_PASS_INTERVAL_MS = 30_000;
/** Spares the API server if something else keeps undoing what we write. */
const MIN_PASS_INTERVAL_MS = 100;
const CALL = { timeoutMs: 10_000 };
const WRITE = { ...CALL, fieldManager: 'crd-guard' };

/**
 * Keeps the Secret renewed, and the webhook configuration in step with it. Every replica does the same, with no leader:
 * each write names the version that it read, so one wins and the others adopt its result.
 */
export class CertRotator {
  readonly #settings: RotatorSettings;
  readonly #hooks: RotatorHooks;
  readonly #log: Logger;
  #credentials: SharedCredentials | undefined;
  #registered = false;
  /** Since when the credentials have not changed and the configuration has matched them, by the monotonic clock. */
  #steadySince: number | undefined;
  #wakeUp = new AbortController();

  constructor(settings: RotatorSettings, hooks: RotatorHooks, log: Logger) {
    this.#settings = settings;
    this.#hooks = hooks;
    this.#log = log;
  }

  async run(signal: AbortSignal): Promise<void> {
    const { namespace, secret, configuration } = this.#settings;
    const client = this.#settings.client.until(signal);
    const wake = (): void => this.wake();
    const follow = (path: string, name: string): Promise<void> => {
      const query = { fieldSelector: `metadata.name=${name}` };
      return watch(client, { path, query, metadataOnly: true, signal, log: this.#log, changed: wake, deleted: wake });
    };
    signal.addEventListener('abort', wake, { once: true });
    await Promise.all([
      follow(pathOf(SECRETS, { namespace }), secret),
      follow(pathOf(WEBHOOK_CONFIGURATIONS), configuration),
      this.#repeat(client, signal),
    ]);
  }

  /** Asks for a pass soon. */
  wake(): void {
    this.#wakeUp.abort();
  }

  async #repeat(client: KubeClient, signal: AbortSignal): Promise<void> {
    const interval = Math.min(MAX_PASS_INTERVAL_MS, this.#settings.overlapMs / 4);
    let failures = 0;
    while (!signal.aborted) {
      this.#wakeUp = new AbortController();
      try {
        await this.#pass(client);
        failures = 0;
        this.#hooks.passed();
      } catch (error) {
        if (error instanceof ConfigurationInUseError) throw error;
        failures++;
        this.#steadySince = undefined;
        // A conflict means that another replica wrote first.
        if (!signal.aborted && !hasCode(error, 409)) this.#hooks.passed(messageOf(error));
      }
      await pause(MIN_PASS_INTERVAL_MS, signal);
      await pause(failures > 0 ? backoff(failures, 100, 10_000) : interval, this.#wakeUp.signal);
    }
  }

  async #pass(client: KubeClient): Promise<void> {
    const path = pathOf(WEBHOOK_CONFIGURATIONS, { name: this.#settings.configuration });
    // The configuration is read before the Secret. In the other order, we could overwrite what another replica has just
    // injected with the older credentials that we read.
    const configuration = await client.find<WebhookConfiguration>(path, CALL);
    const registration = this.#registered ? undefined : this.#settings.registration;
    // That installation's Secret is likely to have our Secret's name too, so this comes before any write.
    if (registration && configuration) refuseIfInUse(configuration);
    const credentials = await this.#syncSecret(client, configuration);
    if (!jsonEqual(credentials, this.#credentials)) {
      this.#credentials = credentials;
      this.#steadySince = undefined;
      this.#hooks.adopt(credentials);
    }
    if (registration) await this.#register(client, path, registration, credentials);
    else if (configuration) await this.#inject(client, path, configuration, credentials);
    this.#steadySince ??= performance.now();
  }

  async #syncSecret(client: KubeClient, configuration: WebhookConfiguration | undefined): Promise<SharedCredentials> {
    const { namespace, secret: name, hosts, lifetimes } = this.#settings;
    const path = pathOf(SECRETS, { namespace, name });
    const secret = await client.find<Secret>(path, CALL);
    const { credentials: stored, damage } = secret ? decodeSecret(secret) : {};
    // A deleted or damaged Secret is restored from memory, so that no review fails. Its contents are then rotated,
    // since it may have been deleted to revoke them.
    const credentials = await renew(stored ?? this.#credentials, {
      now: Date.now(),
      lifetimes,
      hosts,
      settled: stored !== undefined && this.#isSettled(stored, configuration),
      replace: stored === undefined,
    });
    if (jsonEqual(credentials, stored)) return credentials;
    const body = encodeSecret(credentials, secret ?? { metadata: { name, namespace } });
    if (secret) await client.replace(path, body, WRITE);
    else await createWithNamespace(client, { resource: SECRETS, namespace }, body, WRITE);
    this.#log.info({ secret: name, damage }, stored ? 'renewed the credentials' : 'stored the credentials');
    return credentials;
  }

  #isSettled(stored: SharedCredentials, configuration: WebhookConfiguration | undefined): boolean {
    if (this.#steadySince === undefined || !jsonEqual(stored, this.#credentials)) return false;
    const inStep = !configuration || jsonEqual(this.#withInjection(configuration, stored), configuration);
    return inStep && performance.now() - this.#steadySince >= this.#settings.overlapMs;
  }

  async #register(
    client: KubeClient,
    path: string,
    wanted: WebhookConfiguration,
    held: SharedCredentials,
  ): Promise<void> {
    await client.apply(path, this.#withInjection(wanted, held), { ...WRITE, force: true });
    this.#registered = true;
    this.#log.info({ configuration: wanted.metadata.name }, 'registered the webhook');
  }

  async #inject(client: KubeClient, path: string, live: WebhookConfiguration, held: SharedCredentials): Promise<void> {
    const wanted = this.#withInjection(live, held);
    if (jsonEqual(wanted, live)) return;
    this.#steadySince = undefined;
    // The server makes us the manager of only the fields that differ, so a later apply of the chart does not conflict.
    const { resourceVersion } = live.metadata;
    await client.patch(path, { metadata: { resourceVersion }, webhooks: wanted.webhooks }, WRITE);
    this.#log.info({ configuration: live.metadata.name }, 'updated the webhook configuration');
  }

  #withInjection(configuration: WebhookConfiguration, { token, authority }: SharedCredentials): WebhookConfiguration {
    const own = this.#settings.hosts && authority;
    const injection: Injection = {
      token: token.current.value,
      authorities: own ? accepted(own).map(({ cert }) => cert) : this.#hooks.suppliedAuthorities(),
      keepOthers: !own,
    };
    const webhooks = configuration.webhooks?.map((webhook) => ({
      ...webhook,
      clientConfig: injected(webhook.clientConfig, injection, Date.now()),
    }));
    return { ...configuration, webhooks };
  }
}

function refuseIfInUse({ metadata, webhooks = [] }: WebhookConfiguration): void {
  const service = webhooks.find(({ clientConfig }) => clientConfig.service)?.clientConfig.service;
  if (!service) return;
  throw new ConfigurationInUseError(
    `the ValidatingWebhookConfiguration ${metadata.name} sends reviews to the Service ${service.namespace}/${service.name}`,
  );
}
