import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Policy } from '../../analyzer/review/policy.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { shellWord } from '../../base/text.ts';
import { ConfigurationInUseError, type RotatorSettings } from '../../certs/cert-rotator.ts';
import { RENEWAL_SHARE } from '../../certs/credentials.ts';
import type { CertificateFiles } from '../../certs/files.ts';
import { parseAddress, type Address } from '../../telemetry/address.ts';
import { createLogger } from '../../telemetry/logger.ts';
import {
  defaultFailurePolicy,
  FAILURE_POLICIES,
  webhookConfiguration,
  type FailurePolicy,
} from '../../webhook/configuration.ts';
import { runWebhook } from '../../webhook/run.ts';
import { connect } from '../cluster-options.ts';
import { loadPolicy } from '../config-option.ts';
import { durationOption } from '../duration-option.ts';
import {
  addressArgument,
  addServerOptions,
  guardNamespace,
  shutdownSignal,
  type ServerOptions,
} from '../server-options.ts';
import { tuneForServing } from '../v8-tuning.ts';

/** Durations are in milliseconds. */
type Options = ServerOptions & {
  listen: Address;
  url?: URL;
  failurePolicy?: FailurePolicy;
  cluster: boolean;
  webhookConfiguration: string;
  service: string;
  secret: string;
  tlsCertFile?: string;
  tlsKeyFile?: string;
  tlsCaFile?: string;
  clientCa?: string;
  caLifetime: number;
  certificateLifetime: number;
  tokenLifetime: number;
  rotationOverlap: number;
  evidenceTimeout: number;
  shutdownDelay: number;
};

const EXAMPLES = `
Examples:
  crd-guard webhook --namespace crd-guard
      In a pod, behind the chart's Service and webhook configuration.
  crd-guard webhook --listen 127.0.0.1:9443 --url https://127.0.0.1:9443
      Outside the cluster. It registers itself, and stays registered when it stops.
      To undo that, first release the CRDs that have owners (see docs/recovery.md), and then:
      kubectl delete validatingwebhookconfiguration crd-guard
  crd-guard webhook --no-cluster --tls-cert-file tls.crt --tls-key-file tls.key
      With no cluster, answering AdmissionReviews posted to /validate.`;

export function define(command: Command): void {
  command
    .description('Run the validating webhook that reviews every update and deletion of a CRD.')
    .addOption(
      new Option('--listen <address>', 'where to serve reviews over HTTPS: HOST:PORT or :PORT')
        .argParser(addressArgument)
        .default(parseAddress(':9443'), ':9443'),
    )
    .option('--url <url>', 'run outside the cluster, and register at this https://HOST:PORT', urlArgument)
    .addOption(
      new Option(
        '--failure-policy <policy>',
        'what to register under --url (default: Fail, or Ignore if nothing is enforced)',
      ).choices(FAILURE_POLICIES),
    )
    .addOption(new Option('--no-cluster', 'use no cluster: evidence is unchecked').conflicts('url'))
    .option('--webhook-configuration <name>', 'the ValidatingWebhookConfiguration to keep up to date', 'crd-guard')
    .option('--service <name>', 'the Service that the certificate is for', 'crd-guard-webhook')
    .option('--secret <name>', 'the Secret that holds the CA, certificate and secret path', 'crd-guard-webhook-certs')
    .option('--tls-cert-file <file>', 'serve this certificate instead of our own, and reload it when it changes')
    .option('--tls-key-file <file>', 'the key of that certificate')
    .option('--tls-ca-file <file>', "that certificate's CA, to write into caBundle (default: leave caBundle alone)")
    .option('--client-ca <file>', 'also trust callers with a client certificate from this CA')
    .addOption(durationOption('--ca-lifetime', 'how long our own CA is valid', '43800h', 1000))
    .addOption(durationOption('--certificate-lifetime', 'how long our own certificate is valid', '2160h', 1000))
    .addOption(durationOption('--token-lifetime', 'how often the secret path is replaced', '24h', 1000))
    .addOption(durationOption('--rotation-overlap', 'how long each step of a rotation stands', '10m', 100))
    .addOption(durationOption('--evidence-timeout', "the most time for evidence, within the API server's", '30s', 1))
    .addOption(durationOption('--shutdown-delay', 'how long to keep serving after SIGTERM, while unready', '5s', 0))
    .addHelpText('after', EXAMPLES);
  addServerOptions(command).action(serve);
}

async function serve(options: Options): Promise<void> {
  tuneForServing();
  const stop = shutdownSignal();
  if (options.failurePolicy && !options.url) {
    throw new Error("--failure-policy needs --url; in a cluster, set the chart's webhook.failurePolicy");
  }
  const files = certificateFiles(options);
  const policy = await loadPolicy(options);
  const cluster = options.cluster ? await clusterSettings(options, policy) : undefined;
  const settings = {
    addresses: {
      reviews: options.listen,
      metrics: options.metricsBindAddress || undefined,
      probes: options.healthProbeBindAddress || undefined,
    },
    policy,
    files,
    cluster,
    evidenceTimeoutMs: options.evidenceTimeout,
    shutdownDelayMs: options.shutdownDelay,
    log: createLogger(options.logLevel),
  };
  try {
    await runWebhook(settings, stop);
  } catch (error) {
    const advice = adviceOn(error, options);
    throw advice ? new Error(`${messageOf(error)}${advice}`, { cause: error }) : error;
  } finally {
    cluster?.client.close();
  }
}

function adviceOn(error: unknown, options: Options): string | undefined {
  if (error instanceof ConfigurationInUseError) {
    return `, and --url does not take it over.
To review beside that installation, give another --webhook-configuration and --namespace.
To take its place, release the CRDs that have owners (see docs/recovery.md), stop its pods, and run:
  kubectl delete validatingwebhookconfiguration ${shellWord(options.webhookConfiguration)}`;
  }
  if (codeOf(error) !== 'EADDRINUSE') return undefined;
  return `
Choose a free port with --listen, --metrics-bind-address or --health-probe-bind-address.
In the chart those are webhook.port, webhook.metricsPort and webhook.probePort.`;
}

function certificateFiles(options: Options): CertificateFiles {
  const { tlsCertFile: cert, tlsKeyFile: key, tlsCaFile, clientCa } = options;
  if (cert !== undefined && key !== undefined) {
    // Nobody else writes the caBundle of a configuration that we register, and a certificate can stand as its own CA.
    return { serving: { cert, key, ca: tlsCaFile ?? (options.url && cert) }, clientCa };
  }
  if (!options.cluster) throw new Error('--no-cluster needs --tls-cert-file and --tls-key-file');
  if ((cert ?? key ?? tlsCaFile) !== undefined) throw new Error('give both --tls-cert-file and --tls-key-file');
  return { clientCa };
}

async function clusterSettings(options: Options, policy: Policy): Promise<RotatorSettings> {
  const { url, service, secret, caLifetime, rotationOverlap, webhookConfiguration: configuration } = options;
  if (caLifetime * RENEWAL_SHARE < 2 * rotationOverlap) {
    throw new Error(
      '--ca-lifetime must be at least six times --rotation-overlap, or a CA expires before its successor',
    );
  }
  const client = await connect(options);
  const namespace = guardNamespace(options, client);
  const hosts = [`${service}.${namespace}.svc`, ...(url ? [url.hostname.replace(/^\[|\]$/g, '')] : [])];
  const { failurePolicy = defaultFailurePolicy(policy) } = options;
  return {
    client,
    namespace,
    secret,
    configuration,
    hosts: options.tlsCertFile === undefined ? hosts : undefined,
    lifetimes: { caMs: caLifetime, certificateMs: options.certificateLifetime, tokenMs: options.tokenLifetime },
    overlapMs: rotationOverlap,
    registration: url && webhookConfiguration(configuration, { url: url.origin }, failurePolicy),
  };
}

function urlArgument(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'https:' && url.href === `${url.origin}/`) return url;
  throw new InvalidArgumentError('Write https://HOST:PORT, with no path.');
}
