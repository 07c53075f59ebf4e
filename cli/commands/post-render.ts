import { InvalidArgumentError, type Command } from 'commander';
import type { HelmRelease } from '../../analyzer/api/helm-release.ts';
import type { KubeClient } from '../../kube/client.ts';
import { DEFAULT_GUARD_NAMESPACE, type ClusterOptions } from '../cluster-options.ts';
import { addConfigOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { findCallingHelm } from '../helm/calling-helm.ts';
import type { HelmCommand } from '../helm/command-line.ts';
import { connectAsHelm, helmNamespace } from '../helm/helm-cluster.ts';
import { owningRelease, releaseChanges } from '../helm/release-changes.ts';
import { renderedCrds, type RenderedCrds } from '../helm/rendered-crds.ts';
import { reviewRelease } from '../helm/review-release.ts';
import { readStream } from '../inputs/disk.ts';
import { STDIN_LABEL } from '../inputs/options.ts';
import { userWitnesses } from '../inputs/user-witnesses.ts';
import { print, printError, printNote } from '../output.ts';

type Options = ConfigOptions &
  ClusterOptions & { namespace: string; releaseName?: string; releaseNamespace?: string; verbose?: boolean };

const HELP = `
It reads a rendered release on standard input, and prints it unchanged if every change to a CRD is
allowed, deletions included. The release and the cluster are those of the Helm that runs it.
Helm 4 needs the plugin in deploy/helm-plugin/crd-guard.

Examples:
  helm upgrade shop ./chart --post-renderer crd-guard --post-renderer-args post-render
  helm template shop ./chart | crd-guard post-render --release-name shop > /dev/null

Exit codes: 0 allowed, 1 denied or invalid, 2 a usage, input or connection error.`;

const NO_RELEASE = 'the release is not known, so the CRDs that it would delete were not reviewed: give --release-name';

export function define(command: Command): void {
  addConfigOption(command)
    .option('--release-name <name>', "the release (default: Helm's, else the one that owns the CRDs)", releaseName)
    .option('--release-namespace <name>', "the release's namespace (default: Helm's)")
    .option('--kubeconfig <file>', "the kubeconfig (default: Helm's)")
    .option('--context <name>', "the kubeconfig's context (default: Helm's)")
    .option('-n, --namespace <name>', "the guard's namespace, with its templates and journal", DEFAULT_GUARD_NAMESPACE)
    .option('-v, --verbose', 'list every finding, and show example objects')
    .addHelpText('after', HELP)
    .action(postRender);
}

function releaseName(name: string): string {
  if (/^[a-z\d](?:[a-z\d.-]*[a-z\d])?$/.test(name)) return name;
  throw new InvalidArgumentError('A release name has only lower-case letters, digits, dots and dashes.');
}

async function postRender(options: Options): Promise<void> {
  if (process.stdin.isTTY) throw new Error('post-render reads what Helm renders on standard input: see its --help');
  const input = await readStream(process.stdin, STDIN_LABEL);
  const policy = await loadPolicy(options);
  const helm = callingHelm(options);
  const rendered = renderedCrds(input, helm);
  const hasCrds = rendered.manifest.length + rendered.hooks.length > 0;
  if (hasCrds || (helm?.release ?? options.releaseName)) {
    const client = await connectAsHelm(helm, options);
    try {
      const release = await findRelease(client, helm, rendered, options);
      const changes = await releaseChanges(rendered, { client, helm, release });
      const witnesses = userWitnesses(client, { namespace: options.namespace });
      const { allowed, report } = await reviewRelease(changes, { client, witnesses, policy }, options);
      // Standard output belongs to Helm.
      printError(report);
      process.exitCode = allowed ? 0 : 1;
      if (!allowed) return;
    } finally {
      client.close();
    }
  } else if (!helm) printNote(NO_RELEASE);
  await print(input.bytes);
}

/** Helm shows no note from a post-renderer that succeeds, so whatever it may be hiding from us must be given. */
function callingHelm({ releaseName: name, releaseNamespace, kubeconfig, context }: Options): HelmCommand | undefined {
  const caller = findCallingHelm();
  if (caller === 'none') return undefined;
  const helm = caller === 'hidden' ? undefined : caller;
  if ((helm && !helm.ambiguous) || (name && releaseNamespace && (kubeconfig ?? context))) return helm;
  throw new Error(
    "cannot tell the release and the cluster from Helm's command line: give --release-name, --release-namespace, " +
      'and --kubeconfig or --context, each as --post-renderer-args=--FLAG=VALUE',
  );
}

async function findRelease(
  client: KubeClient,
  helm: HelmCommand | undefined,
  { manifest }: RenderedCrds,
  options: Options,
): Promise<HelmRelease | undefined> {
  const name = options.releaseName ?? helm?.release;
  if (name) return { name, namespace: options.releaseNamespace ?? helmNamespace(helm, client) };
  // A name that Helm makes up is that of a new release, which deletes nothing.
  if (helm) return undefined;
  const owner = await owningRelease(client, manifest);
  if (!owner) printNote(NO_RELEASE);
  return owner;
}
