import type { Command } from 'commander';
import { reachGuard, type GuardReach } from '../../audit/rules/guard.ts';
import { pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import type { KubeClient } from '../../kube/client.ts';
import { addClusterOptions, connect, type ClusterOptions } from '../cluster-options.ts';
import { durationOption } from '../duration-option.ts';
import { asLines, print } from '../output.ts';

/** `wait` is in milliseconds. */
type Options = ClusterOptions & { webhookConfiguration: string; wait: number };

const RETRY_MS = 1000;

const HELP = `
It edits the CRD's description as a dry run, and looks for the webhook's answer. It changes nothing.
It needs get and patch on that CRD, and get on the configuration. The chart's "helm test" runs it.

Examples:
  crd-guard probe widgets.example.com
  crd-guard probe widgets.example.com --wait 1m

Exit codes: 0 the webhook answered, 1 no review arrives, 2 the dry run could not tell, or a usage
or connection error.`;

const NETWORK_ADVICE = [
  'If the pods are ready, the control plane may have no way to them. See "Platforms" in docs/install.md:',
  '  Private GKE: set webhook.port=10250, or let webhook.port through the firewall.',
  "  EKS with a network plugin other than Amazon's: set webhook.hostNetwork=true.",
  '  With NetworkPolicies: let the API server in, as with networkPolicy.reviewsFrom.',
];

export function define(command: Command): void {
  command
    .argument('<crd>', 'the full name of a CRD that the webhook guards')
    .option('--webhook-configuration <name>', "the webhook's ValidatingWebhookConfiguration", 'crd-guard')
    .addOption(durationOption('--wait', 'how long to keep trying, as while the pods start', '0s', 0))
    .addHelpText('after', HELP);
  addClusterOptions(command).action(async (crd: string, options: Options) => {
    const client = await connect(options);
    const reach = await untilAnswered(client, crd, options).finally(() => client.close());
    process.exitCode = reach.state === 'answered' ? 0 : 1;
    await print(asLines(describe(reach, crd, options)));
  });
}

/** An error is tried again too: just after an install, the controller may not have created its CRD yet. */
async function untilAnswered(client: KubeClient, crd: string, options: Options): Promise<GuardReach> {
  const end = performance.now() + options.wait;
  const isLate = (): boolean => performance.now() >= end;
  for (; ; await pause(RETRY_MS)) {
    try {
      const reach = await reachGuard(client, [crd], options.webhookConfiguration);
      if (reach.state === 'answered' || isLate()) return reach;
    } catch (error) {
      if (!isLate()) continue;
      const advice = 'It needs a CRD that exists, is not exempt, and may be patched. For "helm test", set test.crd.';
      throw new Error(`a dry run for ${crd} cannot tell whether reviews arrive: ${messageOf(error)}\n${advice}`, {
        cause: error,
      });
    }
  }
}

function describe(reach: GuardReach, crd: string, { webhookConfiguration }: Options): string[] {
  if (reach.state === 'answered') return [`Reviews arrive: the webhook answered a dry run for ${crd}.`];
  if (reach.state === 'absent') {
    return [
      `No review arrives: the webhook is not registered as ${webhookConfiguration}, so changes to CRDs go through unreviewed.`,
      'Put the configuration back with "helm upgrade", or name another with --webhook-configuration.',
    ];
  }
  const { fault, callsService } = reach;
  return [`No review arrives: ${fault.message}`, fault.fix, ...(callsService ? NETWORK_ADVICE : [])];
}
