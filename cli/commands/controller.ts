import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { InvalidArgumentError, type Command } from 'commander';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { runController } from '../../controller/controller.ts';
import { createLogger } from '../../telemetry/logger.ts';
import { createRegistry } from '../../telemetry/metrics.ts';
import { serveTelemetry } from '../../telemetry/server.ts';
import { connect } from '../cluster-options.ts';
import { loadPolicy } from '../config-option.ts';
import { durationOption } from '../duration-option.ts';
import { networkSettings } from '../network-settings.ts';
import { packageVersion, readPackageFile } from '../package-files.ts';
import { addServerOptions, guardNamespace, shutdownSignal, type ServerOptions } from '../server-options.ts';
import { tuneForServing } from '../v8-tuning.ts';

type Options = ServerOptions & {
  leaderElect?: boolean;
  leaderElectLeaseDuration: number;
  defaultServiceAccount?: string;
  crossNamespaceRefs: boolean;
  allowedSourceHosts?: string[];
  sourceTimeout: number;
  auditInterval: number;
  auditCrds?: string[];
};

const OWN_CRD_FILE = 'deploy/crds/bootstraps.yaml';
const SECOND = 1000;
/** A timer overflows, and fires at once, past 24 days. */
const LONGEST_WAIT_MS = 86_400_000;
const LONGEST_AUDIT_INTERVAL_MS = 24 * LONGEST_WAIT_MS;

const EXAMPLES = `
It installs or updates the Bootstrap CRD when it starts. Its namespace must exist.

Examples:
  crd-guard controller --namespace crd-guard
  crd-guard controller --leader-elect --default-service-account crd-installer --no-cross-namespace-refs`;

export function define(command: Command): void {
  addServerOptions(command)
    .description('Keeps the CRDs that each Bootstrap names installed, and reviews every upgrade first.')
    .option(
      '--leader-elect [boolean]',
      'reconcile only while holding the Lease, so that replicas can stand by',
      toBoolean,
    )
    .addOption(
      durationOption('--leader-elect-lease-duration', 'how long a silent leader keeps the Lease', '15s', SECOND),
    )
    .option('--default-service-account <name>', 'the ServiceAccount to impersonate for a Bootstrap that names none')
    .option('--no-cross-namespace-refs', "refuse ConfigMaps and Secrets outside a Bootstrap's own namespace")
    .option(
      '--allowed-source-hosts <hosts>',
      'download only from these, separated by commas: HOST, *.DOMAIN, HOST:PORT or CIDR',
      toList,
    )
    .addOption(durationOption('--source-timeout', 'the deadline of each download', '60s', 1))
    .addOption(
      durationOption('--audit-interval', 'how long to wait between audits of the cluster, or 0 for none', '0', 0),
    )
    .option('--audit-crds <patterns>', 'audit only these CRDs, separated by commas; * and ? are wildcards', toList)
    .addHelpText('after', EXAMPLES)
    .action(run);
}

async function run(options: Options): Promise<void> {
  tuneForServing();
  const signal = shutdownSignal();
  const policy = await loadPolicy(options);
  const client = await connect(options);
  const [log, registry] = [createLogger(options.logLevel), createRegistry()];
  const settings = {
    namespace: guardNamespace(options, client),
    policy,
    defaultServiceAccount: options.defaultServiceAccount,
    noCrossNamespaceRefs: !options.crossNamespaceRefs,
    allowedHosts: options.allowedSourceHosts,
    timeoutMs: Math.min(options.sourceTimeout, LONGEST_WAIT_MS),
    ...networkSettings(),
  };
  const durationSeconds = Math.ceil(Math.min(options.leaderElectLeaseDuration, LONGEST_WAIT_MS) / SECOND);
  const election = options.leaderElect ? { identity: `${hostname()}_${randomUUID()}`, durationSeconds } : undefined;
  const intervalMs = Math.min(Math.max(options.auditInterval, SECOND), LONGEST_AUDIT_INTERVAL_MS);
  const audit = options.auditInterval > 0 ? { intervalMs, patterns: options.auditCrds ?? [] } : undefined;
  const ownCrd = parseCrd(readObjects(readPackageFile(OWN_CRD_FILE), OWN_CRD_FILE)[0]);

  let waiting: string | undefined = 'the Bootstraps have not been listed yet';
  const telemetry = await serveTelemetry({
    metrics: options.metricsBindAddress || undefined,
    probes: options.healthProbeBindAddress || undefined,
    registry,
    unready: () => (signal.aborted ? 'shutting down' : waiting),
  });
  log.info({ version: packageVersion(), namespace: settings.namespace, mode: policy.mode }, 'starting the controller');
  try {
    const ready = (): void => (waiting = undefined);
    await runController({ client, settings, ownCrd, election, audit, registry, log, signal, ready });
  } finally {
    telemetry.close();
    client.close();
  }
  log.info('stopped');
}

function toList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...(text.match(/[^\s,]+/g) ?? [])];
}

/** Go programs, crd-bootstrap among them, take `--flag=true` and `--flag=false`. */
function toBoolean(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new InvalidArgumentError('Write true or false.');
  return text === 'true';
}
